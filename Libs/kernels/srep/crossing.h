// Where spokes cross: the radial flow base + fraction * spoke turns a cell inside out.
#pragma once

#include "srep/interpolate.h"

namespace brainform {

// For each cell, how many of its 4^level parts are inverted at a quarter, a half, three quarters or the
// whole of the spokes' length. The sign that holds over most of the volume counts as upright.
Indices crossed_parts(const SRep& srep, int level);

// The usual sign of that Jacobian in this s-rep.
double handedness(const SRep& srep);

// How far the Jacobian falls short of a small share of its mean, on average over the patch.
double jacobian_shortfall(const Patch& patch, double handedness);

}  // namespace brainform
