package dev.cachescale.tools;

import dev.cachescale.operator.cli.Conventions;
import dev.cachescale.tools.load.LoadCommand;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ScopeType;

/**
 * The commands that are only clients of a running fleet, and that the image therefore carries. They have a small jar of
 * their own, whose classes and libraries {@code tools/pom.xml} lists.
 */
@Command(
        name = "cachescale",
        mixinStandardHelpOptions = true,
        scope = ScopeType.INHERIT,
        versionProvider = Conventions.Version.class,
        subcommands = LoadCommand.class)
public final class ClientTools {
    private ClientTools() {}

    public static void main(String[] args) {
        System.exit(Conventions.applyTo(new CommandLine(new ClientTools())).execute(args));
    }
}
