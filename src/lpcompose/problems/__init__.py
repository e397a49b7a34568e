"""What users state and get back: problems, their structure, and results."""
