import iessflow


@iessflow.measure(unit="uV", label="Spread", scale="log", epoch_seconds=5, sfreq=100, band=(1, 30))
def spread(x, sfreq):
    return x.std()
