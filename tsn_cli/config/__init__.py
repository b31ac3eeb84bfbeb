"""From checked settings to an experiment that is ready to run."""
