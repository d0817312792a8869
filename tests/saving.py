"""The files that tables are saved in."""

import geopandas

FORMATS = ["shp", "gpkg", "parquet"]


def saved_and_read(table, path):
    if path.suffix == ".parquet":
        table.to_parquet(path)
        return geopandas.read_parquet(path)
    table.to_file(path)
    return geopandas.read_file(path)
