"""The declarations of the diagnostic codes, in a module for each part of the manual's page."""
