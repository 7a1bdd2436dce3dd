from builders import head, snakemake, write_edf, write_study
from iessflow.pages import templates
from iessflow.pages.report import answers


def test_the_report_of_one_unusable_recording_says_so(tmp_path):
    write_edf(tmp_path / "flat.edf", {name: 0 * samples for name, samples in head().items()})
    rows = [
        {"subject": "a", "path": "flat.edf"},
        {"subject": "b", "path": "absent.edf", "exclude": "yes"},
    ]
    snakemake(write_study(tmp_path, rows, unreadable="skip"))
    report = (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
    assert "The study has 1 recording of 1 subject, and 1 more excluded." in report
    assert "No recording gave a biomarker." in report
    assert "No patient has a biomarker to show." in report


def test_a_value_without_an_interval_says_so():
    environment = templates.environment("report")
    environment.filters["number"] = environment.filters["by_fold"] = str
    interval = environment.get_template("parts.html").module.interval
    assert interval(0.5, 0.25, 1).strip() == "0.50 (0.25 to 1.00)"
    assert interval(0.5, float("nan"), float("nan")).strip() == "0.50 (interval n/a)"


def test_the_gravest_cautions_come_first_and_none_is_said_twice():
    sites = [f"{task}: the site alone predicts the outcome" for task in "ab"]
    cautions = ["Something else.", "over 1% of the time is artifact", *sites, "the polarity"]
    assert answers.gravest(cautions) == ["the polarity", sites[0], cautions[1]]
