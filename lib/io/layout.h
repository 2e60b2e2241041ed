/* Where the numbers of a table are: its separator, its first row and its columns. */
#ifndef SI_IO_LAYOUT_H
#define SI_IO_LAYOUT_H

#include "io/cells.h"
#include "step/mesh.h"

enum { SI_NO_COLUMN = SI_MAX_CELLS };

typedef struct {
    char separator;
    const char *first_row; /* NULL if there are no rows of numbers */
    size_t width;          /* of the heading, or else of the first row */
    bool has_heading;
    size_t columns[SI_KNOT_SIZE]; /* by si_field, or SI_NO_COLUMN */
    long format, bits, knots;     /* from the header of a saved mesh; otherwise 0 */
} si_layout;

si_layout si_find_layout(const char *text);

#endif
