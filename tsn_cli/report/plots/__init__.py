"""The figures of a report and of a campaign's page."""
