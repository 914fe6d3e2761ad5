"""What a problem is: the data model, geometry, file readers and writers, and generators."""
