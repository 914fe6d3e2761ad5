"""Objectives other than contacts, and the search that serves them all."""
