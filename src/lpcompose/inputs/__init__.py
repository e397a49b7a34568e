"""From what a user has to what is run: files, modelling libraries, their structure, and the choice of recipe."""
