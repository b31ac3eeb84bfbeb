"""A campaign as a page, and as a report to paste into a pull request or a paper."""
