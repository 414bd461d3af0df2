package dev.cachescale.operator.console;

import dev.cachescale.operator.fleet.model.FleetOverview;
import java.util.List;

/** All that the console knows of one fleet, as {@code /api/fleet} gives it. The history is oldest first. */
public record FleetPage(String name, FleetOverview overview, List<Sample> history) {}
