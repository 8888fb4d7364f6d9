"""Results of earlier runs, for jobs whose preprocessed program and options are unchanged."""
