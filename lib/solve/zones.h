/* Which step serves which part of the curve. Series steps are the cheaper unless a link is stiff,
 * and they alone follow a value that is exponentially small to all its digits. */
#ifndef SI_SOLVE_ZONES_H
#define SI_SOLVE_ZONES_H

#include "solve/model.h"
#include "solve/places.h"

/* Flags as relative the stretches, around a reported point, where the fast modes have made u or
 * u' tiny; sets their noise to zero; and says whether there are any. */
bool si_zones_find(const si_model *model, si_mesh *mesh, const si_places *places, double bits);
/* Turns collocation links into series links for a solve to `bits`: relative ones, those for which
 * it is cheaper and, with `all`, the rest if they are not too many. */
si_result si_zones_convert(si_model *model, si_mesh *mesh, double bits, bool all);
/* The bits by which the fast modes grow or decay over the whole mesh. */
double si_zones_growth(const si_mesh *mesh);

#endif
