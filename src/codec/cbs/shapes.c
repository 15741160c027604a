/* This file encodes and decodes the circles and polygons of Warning Area Coordinates (ATIS-0700041 5.2). */
#include "codec/cbs/shapes.h"

#include <math.h>

/* A shape's header has a 4-bit tag, a 10-bit length in octets that includes the header, and 2 spare bits. */
#define HEADER_BITS 16
#define ANGLE_BITS 22
#define POINT_BITS (2 * (size_t)ANGLE_BITS)
#define RADIUS_BITS 20
#define RADIUS_STEPS_PER_KM 64
#define LARGEST_SHAPE 1023

static void put_bits(uint8_t *octets, size_t *at, uint32_t value, unsigned count)
{
    for (; count--; ++*at)
        octets[*at / 8] |= (uint8_t)((value >> count & 1) << (7 - *at % 8));
}

static uint32_t get_bits(const uint8_t *octets, size_t *at, unsigned count)
{
    uint32_t value = 0;
    for (; count--; ++*at)
        value = value << 1 | (octets[*at / 8] >> (7 - *at % 8) & 1);
    return value;
}

static uint32_t angle_code(double degrees, double range)
{
    uint32_t code = (uint32_t)((degrees + range / 2) / range * (1U << ANGLE_BITS));
    return LESSER(code, (1U << ANGLE_BITS) - 1);
}

static double angle_of(uint32_t code, double range)
{
    return code * range / (1U << ANGLE_BITS) - range / 2;
}

struct point point_as_sent(struct point point)
{
    return (struct point){angle_of(angle_code(point.latitude, 180), 180),
                          angle_of(angle_code(point.longitude, 360), 360)};
}

size_t polygon_size(size_t points)
{
    return (HEADER_BITS + points * POINT_BITS + 7) / 8;
}

bool shape_append(const struct shape *shape, struct buffer *coordinates)
{
    uint8_t octets[LARGEST_SHAPE] = {0};
    size_t at = HEADER_BITS;
    if (shape->kind == SHAPE_WAIT)
        put_bits(octets, &at, shape->wait_s, 8);
    for (size_t i = 0; i < shape->point_count; i++) {
        put_bits(octets, &at, angle_code(shape->points[i].latitude, 180), ANGLE_BITS);
        put_bits(octets, &at, angle_code(shape->points[i].longitude, 360), ANGLE_BITS);
    }
    /* Round the radius up, so that the encoded circle is never smaller than the one that was asked for. */
    if (shape->kind == SHAPE_CIRCLE)
        put_bits(octets, &at, (uint32_t)ceil(shape->radius_km * RADIUS_STEPS_PER_KM), RADIUS_BITS);
    size_t size = (at + 7) / 8;
    at = 0;
    put_bits(octets, &at, shape->kind, 4);
    put_bits(octets, &at, (uint32_t)size, 10);
    return buffer_append(coordinates, octets, size);
}

bool shape_take(struct bytes *coordinates, struct shape *shape)
{
    static const size_t least_bits[16] = {
        [SHAPE_WAIT] = 8, [SHAPE_POLYGON] = POINT_BITS, [SHAPE_CIRCLE] = POINT_BITS + RADIUS_BITS};
    const uint8_t *octets = coordinates->data;
    size_t at = 0;
    if (coordinates->size < HEADER_BITS / 8)
        return false;
    *shape = (struct shape){.kind = get_bits(octets, &at, 4)};
    size_t size = get_bits(octets, &at, 10);
    if (size > coordinates->size || 8 * size < HEADER_BITS + least_bits[shape->kind])
        return false;

    at = HEADER_BITS;
    if (shape->kind == SHAPE_WAIT)
        shape->wait_s = get_bits(octets, &at, 8);
    shape->point_count =
        shape->kind == SHAPE_POLYGON ? (8 * size - HEADER_BITS) / POINT_BITS : shape->kind == SHAPE_CIRCLE;
    for (size_t i = 0; i < shape->point_count; i++) {
        shape->points[i].latitude = angle_of(get_bits(octets, &at, ANGLE_BITS), 180);
        shape->points[i].longitude = angle_of(get_bits(octets, &at, ANGLE_BITS), 360);
    }
    if (shape->kind == SHAPE_CIRCLE)
        shape->radius_km = (double)get_bits(octets, &at, RADIUS_BITS) / RADIUS_STEPS_PER_KM;
    *coordinates = (struct bytes){octets + size, coordinates->size - size};
    return true;
}
