/* The options of a request that take more than a number to read. */
#pragma once

#include "codec/cbs/shapes.h"
#include "request.h"

/* "-" is standard input. Drops a byte order mark, the CR of each CRLF, and the last line end. */
bool read_text_file(struct arena *arena, const char *path, const char **text, struct error *error);

/* "LAT,LON,KM"; "LAT,LON LAT,LON LAT,LON ..."; seconds. Adds the shape to the coordinates. */
bool add_shape(struct arena *arena, enum shape_kind kind, const char *text, struct bytes *coordinates,
               struct error *error);

bool add_geojson(struct arena *arena, const char *path, struct bytes *coordinates, struct error *error);
