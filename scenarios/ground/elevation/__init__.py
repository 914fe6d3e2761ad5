"""Reading the heights of the ground from SRTM tiles, GeoTIFFs and ESRI ASCII grids."""
