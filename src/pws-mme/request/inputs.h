/*
 * This header declares the readers for a request's text file and shapes. Each reader allocates its result in
 * `arena`, and returns false and sets `error` if the input is unreadable, malformed or too large.
 */
#pragma once

#include "codec/cbs/shapes.h"
#include "request.h"

/*
 * Reads a text file as UTF-8. The path "-" means standard input. Removes a byte order mark, the CR of each
 * CRLF, and the line ends at the end of the file.
 */
bool read_text_file(struct arena *arena, const char *path, const char **text, struct error *error);

/*
 * Appends one element to the Warning Area Coordinates. `text` is "LAT,LON,KM" for a circle,
 * "LAT,LON LAT,LON LAT,LON ..." for a polygon, and a number of seconds for SHAPE_WAIT.
 */
bool add_shape(struct arena *arena, enum shape_kind kind, const char *text, struct bytes *coordinates,
               struct error *error);

/* Appends the shapes of a GeoJSON file to the Warning Area Coordinates, simplified as needed to fit. */
bool add_geojson(struct arena *arena, const char *path, struct bytes *coordinates, struct error *error);
