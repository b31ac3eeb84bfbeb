"""Setting a study beside the paper's numbers and claims."""
