/* This file collects the paging, segments and alerts (the marks) for --timeline, and draws them as an SVG. */
#include "timeline.h"

#include "io/os/file.h"

/* Sizes are in pixels. LEFT, RIGHT and TOP are the margins around the marks. */
#define WIDTH 1000
#define LEFT 150
#define RIGHT 20
#define TOP 16
#define LANE_HEIGHT 22
#define CELL_GAP 12
#define AXIS_HEIGHT 30
#define LEGEND_COLUMNS 7
#define MAX_LEGEND 14

/* These colours are from the palette of Okabe and Ito, which most colour-blind people can tell apart. */
static const char *const colours[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"};

struct picture {
    const struct timeline *timeline;
    struct buffer svg;
    msec start, span; /* the time at the left edge of the marks, and the time from there to the right edge */
    struct warning_id legend[MAX_LEGEND];
    size_t legend_count;
};

/* Returns the cell's place in timeline->cells, or cell_count if the cell has no mark yet. */
static size_t cell_index(const struct timeline *timeline, uint32_t cell)
{
    size_t index = 0;
    while (index < timeline->cell_count && timeline->cells[index] != cell)
        index++;
    return index;
}

void timeline_add(struct timeline *timeline, const struct mark *mark)
{
    size_t index = cell_index(timeline, mark->cell);
    if (index == TIMELINE_MAX_CELLS || BUFFER_COUNT(&timeline->marks, struct mark) == TIMELINE_MAX_MARKS ||
        !buffer_append(&timeline->marks, mark, sizeof *mark)) {
        timeline->left_out++;
        return;
    }
    timeline->cells[index] = mark->cell;
    timeline->lanes[index] |= 1U << mark->lane;
    timeline->cell_count = GREATER(timeline->cell_count, index + 1);
}

static int lane_top(const struct timeline *timeline, size_t cell, unsigned lane)
{
    int top = TOP;
    for (size_t i = 0; i < cell; i++)
        top += __builtin_popcount(timeline->lanes[i]) * LANE_HEIGHT + CELL_GAP;
    return lane ? top + __builtin_popcount(timeline->lanes[cell] & ((1U << lane) - 1)) * LANE_HEIGHT : top;
}

static double x_of(const struct picture *picture, msec time)
{
    return LEFT + (double)(time - picture->start) * (WIDTH - LEFT - RIGHT) / (double)picture->span;
}

/* Returns a warning's colour. The first call for a warning adds it to the legend, if there is room. */
static const char *colour_of(struct picture *picture, struct warning_id id)
{
    size_t index = 0;
    while (index < picture->legend_count && !warning_id_equal(picture->legend[index], id))
        index++;
    if (index == picture->legend_count && index < MAX_LEGEND)
        picture->legend[picture->legend_count++] = id;
    return colours[index % ARRAY_LEN(colours)];
}

static void draw_mark(struct picture *picture, const struct mark *mark)
{
    double x = x_of(picture, mark->start);
    double width = GREATER(x_of(picture, mark->start + mark->length) - x - 1, 0.5);
    int y = lane_top(picture->timeline, cell_index(picture->timeline, mark->cell), mark->lane) + 2;
    if (mark->lane == LANE_ALERT) {
        buffer_printf(&picture->svg, "<path class='alert' d='M%.1f %d l7 14 h-14 z' fill='%s'/>\n", x, y + 1,
                      colour_of(picture, mark->id));
        return;
    }
    bool paging = mark->lane == LANE_PAGING;
    buffer_printf(&picture->svg,
                  "<rect class='%s' x='%.1f' y='%d' width='%.1f' height='%d' fill='%s' opacity='%s'/>\n",
                  paging ? "page" : "segment", x, y, width, LANE_HEIGHT - 4,
                  paging ? "#555" : colour_of(picture, mark->id), paging || mark->extra ? "0.35" : "1");
    if (!paging && width >= 8)
        buffer_printf(&picture->svg,
                      "<text x='%.1f' y='%d' text-anchor='middle' font-size='10' fill='%s'>%u</text>\n",
                      x + width / 2, y + 13, mark->extra ? "#000" : "#fff", mark->segment);
}

static void draw_labels(struct picture *picture)
{
    static const char *const names[LANES] = {"paging", "SIB10", "SIB11", "SIB12", "phone"};
    const struct timeline *timeline = picture->timeline;
    for (size_t cell = 0; cell < timeline->cell_count; cell++) {
        buffer_printf(&picture->svg, "<text x='8' y='%d' font-weight='bold'>0x%x</text>\n",
                      lane_top(timeline, cell, 0) + 15, timeline->cells[cell]);
        for (unsigned lane = 0; lane < LANES; lane++)
            if (timeline->lanes[cell] >> lane & 1)
                buffer_printf(&picture->svg, "<text x='%d' y='%d' text-anchor='end'>%s</text>\n", LEFT - 10,
                              lane_top(timeline, cell, lane) + 15, names[lane]);
    }
}

static void draw_axis(struct picture *picture, int bottom)
{
    msec step = 100;
    for (unsigned i = 0; picture->span / step > 14; i++)
        step = i % 3 == 1 ? step * 5 / 2 : step * 2; /* the step grows to 200, 500, 1000 ms and so on */
    for (msec time = 0; time <= picture->span; time += step) {
        double x = x_of(picture, picture->start + time);
        buffer_printf(
            &picture->svg,
            "<path d='M%.1f %d V%d' stroke='#ddd'/><text x='%.1f' y='%d' text-anchor='middle'>%g s</text>\n",
            x, TOP, bottom, x, bottom + 14, (double)time / 1000);
    }
}

static void draw_legend(struct picture *picture, int top)
{
    buffer_printf(&picture->svg,
                  "<text x='%d' y='%d'>Solid: a counted broadcast. Pale: an extra pass. Triangle: the phone "
                  "shows the alert.",
                  LEFT, top + 12);
    if (picture->timeline->left_out)
        buffer_printf(&picture->svg, " %zu marks are left out.", picture->timeline->left_out);
    buffer_printf(&picture->svg, "</text>\n");
    for (size_t i = 0; i < picture->legend_count; i++) {
        int x = LEFT + (int)(i % LEGEND_COLUMNS) * 118;
        int y = top + (int)(i / LEGEND_COLUMNS + 1) * LANE_HEIGHT;
        buffer_printf(&picture->svg,
                      "<rect x='%d' y='%d' width='12' height='12' fill='%s'/><text x='%d' y='%d'>%s</text>\n",
                      x, y, colours[i % ARRAY_LEN(colours)], x + 17, y + 11,
                      warning_label(picture->legend[i]).text);
    }
}

bool timeline_write(const struct timeline *timeline, const char *path, struct error *error)
{
    const struct mark *marks = BUFFER_ITEMS(&timeline->marks, struct mark);
    size_t count = BUFFER_COUNT(&timeline->marks, struct mark);
    struct picture picture = {.timeline = timeline, .start = count ? marks->start : 0, .span = SECONDS(1)};
    for (size_t i = 0; i < count; i++) {
        picture.span = GREATER(picture.span, marks[i].start + marks[i].length - picture.start);
        if (marks[i].lane != LANE_PAGING)
            colour_of(&picture, marks[i].id);
    }
    int bottom = lane_top(timeline, timeline->cell_count, 0);
    int height = bottom + AXIS_HEIGHT +
                 (int)((picture.legend_count + LEGEND_COLUMNS - 1) / LEGEND_COLUMNS + 1) * LANE_HEIGHT;
    buffer_printf(&picture.svg,
                  "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-family='sans-serif' "
                  "font-size='12'>\n"
                  "<rect width='100%%' height='100%%' fill='#fff'/>\n",
                  WIDTH, height);
    draw_axis(&picture, bottom);
    draw_labels(&picture);
    for (size_t i = 0; i < count; i++)
        draw_mark(&picture, &marks[i]);
    draw_legend(&picture, bottom + AXIS_HEIGHT);
    buffer_printf(&picture.svg, "</svg>\n");
    bool written = file_write(path, &picture.svg, error);
    buffer_free(&picture.svg);
    return written;
}
