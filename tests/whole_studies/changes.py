"""What a user does to a study between two runs. Each change returns its description."""

from whole_studies.saves import save_a_readers_work
from whole_studies.study import OUTCOMES, PROTOCOLS, RECORDING_COLUMNS, SETTINGS, SUBJECTS


def change_a_cell(random, study, run):
    columns = {name: cells for name, (_, cells) in RECORDING_COLUMNS.items()}
    columns |= {"session": ["pre", "post", "2022"], "state": ["sleep", "awake"]}
    row, column = random.choice(study.rows), random.choice(list(columns))
    row[column] = random.choice([cell for cell in columns[column] if cell != row.get(column, "")])
    return f"{column} of {row['label']} is '{row[column]}'"


def move_a_clip(random, study, run):
    row = random.choice(study.rows)
    row |= {"start": random.choice(["1", "2.5"]), "duration": random.choice(["5", "13", ""])}
    return f"{row['label']} starts at {row['start']} s"


def change_an_outcome(random, study, run):
    patient, outcome = random.choice(study.patients), random.choice(list(OUTCOMES))
    patient |= OUTCOMES[outcome]
    return f"the outcome of {patient['subject']} is {outcome}"


def change_a_setting(random, study, run):
    setting = random.choice([*SETTINGS, "artifacts.exclude", "artifacts.exclude"])
    value = random.choice(SETTINGS[setting][1])
    study.set(setting, value)
    return f"{setting} is {value}"


def add_a_file(random, study, run):
    subjects = [patient["subject"] for patient in study.patients]
    subject = random.choice(subjects if len(subjects) == 8 else subjects + SUBJECTS[:3])
    if subject not in subjects:
        study.patients.append({"subject": subject} | random.choice(list(OUTCOMES.values())))
    session, state = random.choice(random.choice(PROTOCOLS))
    study.add_file(random, subject, "follow-up" if study.same_file_names else session, state)
    return f"{study.rows[-1]['path']} is added"


def remove_a_file(random, study, run):
    path = random.choice(study.rows)["path"]
    remaining = [row for row in study.rows if row["path"] != path]
    if not remaining:
        return replace_a_file(random, study, run)
    study.rows = remaining
    (study.folder / path).unlink()
    return f"{path} is removed"


def replace_a_file(random, study, run):
    path = random.choice(study.rows)["path"]
    study.write_file(random, path)
    return f"{path} holds other EEG"


CHANGES = {
    change_a_cell: 3,
    move_a_clip: 1,
    change_an_outcome: 1,
    change_a_setting: 3,
    add_a_file: 2,
    remove_a_file: 2,
    replace_a_file: 1,
    save_a_readers_work: 3,
}
