"""The offline pages: the report, and the review of HFOs."""
