package dev.cachescale.tools;

import dev.cachescale.operator.cli.Conventions;
import dev.cachescale.tools.bench.BenchCommand;
import dev.cachescale.tools.demo.DemoCommand;
import dev.cachescale.tools.image.ImageCommand;
import dev.cachescale.tools.load.LoadCommand;
import dev.cachescale.tools.simulate.SimulateCommand;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ScopeType;

/** The launcher's commands that are no part of the operator. */
@Command(
        name = "cachescale",
        mixinStandardHelpOptions = true,
        scope = ScopeType.INHERIT,
        versionProvider = Conventions.Version.class,
        subcommands = {
            // One a line, in alphabetical order.
            BenchCommand.class,
            DemoCommand.class,
            ImageCommand.class,
            LoadCommand.class,
            SimulateCommand.class,
        })
public final class Tools {
    private Tools() {}

    public static void main(String[] args) {
        System.exit(Conventions.applyTo(new CommandLine(new Tools())).execute(args));
    }
}
