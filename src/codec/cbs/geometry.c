/* This file tests whether a position is inside the shapes of a warning's Warning Area Coordinates. */
#include "codec/cbs/geometry.h"

#include <math.h>

#define RADIANS (M_PI / 180)

double longitude_near(double longitude, double near)
{
    return fabs(longitude - near) <= 180 ? longitude : near + remainder(longitude - near, 360);
}

void points_unwrap(struct point *points, size_t count)
{
    for (size_t i = 1; i < count; i++)
        points[i].longitude = longitude_near(points[i].longitude, points[i - 1].longitude);
}

double points_turn(struct point a, struct point b, struct point c)
{
    return (b.longitude - a.longitude) * (c.latitude - a.latitude) -
           (b.latitude - a.latitude) * (c.longitude - a.longitude);
}

/* This uses the winding number, so a region that a self-crossing polygon covers twice counts as inside. */
bool polygon_contains(const struct point *points, size_t count, struct point point)
{
    int winding = 0;
    for (size_t i = 0; i < count; i++) {
        struct point from = points[i];
        struct point to = points[(i + 1) % count];
        bool rises = from.latitude <= point.latitude;
        if (rises != (to.latitude <= point.latitude) && rises == (points_turn(from, to, point) > 0))
            winding += rises ? 1 : -1;
    }
    return winding;
}

static double distance_km(struct point a, struct point b)
{
    double north = sin((b.latitude - a.latitude) * RADIANS / 2);
    double east = sin((b.longitude - a.longitude) * RADIANS / 2);
    double haversine = north * north + cos(a.latitude * RADIANS) * cos(b.latitude * RADIANS) * east * east;
    return 2 * EARTH_RADIUS_KM * asin(sqrt(fmin(haversine, 1)));
}

static bool shape_contains(struct shape *shape, struct point point)
{
    if (shape->kind == SHAPE_CIRCLE)
        return distance_km(shape->points[0], point) <= shape->radius_km;
    points_unwrap(shape->points, shape->point_count);
    for (int turn = -360; turn <= 360; turn += 360)
        if (polygon_contains(shape->points, shape->point_count,
                             (struct point){point.latitude, point.longitude + turn}))
            return true;
    return false;
}

enum placing coordinates_place(struct bytes coordinates, struct point point)
{
    enum placing placing = PLACING_NO_SHAPES;
    for (struct shape shape; placing != PLACING_INSIDE && shape_take(&coordinates, &shape);)
        if (shape.point_count)
            placing = shape_contains(&shape, point) ? PLACING_INSIDE : PLACING_OUTSIDE;
    return placing;
}
