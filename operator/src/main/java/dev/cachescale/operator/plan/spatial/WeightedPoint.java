package dev.cachescale.operator.plan.spatial;

import dev.cachescale.protocol.spatial.Point;

/** A point that stands for a part of the demand. */
record WeightedPoint(Point at, double weight) {}
