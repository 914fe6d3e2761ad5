"""Read text, documents, tables and XML however they were saved, and write files whole."""
