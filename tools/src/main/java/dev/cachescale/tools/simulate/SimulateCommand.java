package dev.cachescale.tools.simulate;

import dev.cachescale.tools.simulate.autoscale.AutoscaleCommand;
import dev.cachescale.tools.simulate.copies.CopiesCommand;
import dev.cachescale.tools.simulate.spatial.SpatialCommand;
import picocli.CommandLine.Command;

/** The parent of the simulations. */
@Command(
        name = "simulate",
        description = "Runs the production decision code on simulated fleets.",
        subcommands = {
            // One a line, in alphabetical order.
            AutoscaleCommand.class,
            CopiesCommand.class,
            PlanCommand.class,
            SpatialCommand.class,
        })
public final class SimulateCommand {}
