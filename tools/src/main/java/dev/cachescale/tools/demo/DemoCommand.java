package dev.cachescale.tools.demo;

import dev.cachescale.operator.console.Console;
import dev.cachescale.tools.check.Checker;
import dev.cachescale.tools.check.Promise;
import dev.cachescale.tools.harness.TestFleet;
import java.io.IOException;
import java.net.BindException;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Help.Ansi;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** {@code cachescale demo}. */
@Command(
        name = "demo",
        description = {
            "Show a local fleet grow, rebalance and shrink under load, and check every key.",
            "It runs the real control loop and real nodes on free ports of loopback. Exits with 1 if a check fails."
        })
public final class DemoCommand implements Callable<Integer> {
    @Spec
    private CommandSpec command = CommandSpec.create();

    @Option(names = "--console-port", paramLabel = "PORT", description = "Default: 8080, or any if that is taken.")
    private @Nullable Integer consolePort;

    @Override
    public Integer call() throws IOException {
        Screen screen = new Screen(command.commandLine().getOut(), Ansi.AUTO.enabled());
        screen.say("Starting a fleet from this spec:\n\n" + Demo.SPEC.indent(6));
        try (TestFleet fleet = TestFleet.start(Demo.SPEC);
                Console console = openConsole(fleet)) {
            Runtime.getRuntime().addShutdownHook(new Thread(fleet::close));
            screen.say("It serves: try redis-cli -p " + fleet.plain().port() + ", or watch it at " + console.uri());
            screen.say(String.format(
                    Locale.ROOT, "A checker writes %,d keys, and keeps changing and reading them.", Demo.CHECKED_KEYS));
            try (Checker checker =
                    Checker.start(fleet.plain(), fleet.cluster(), Promise.PLANNED_CHANGE, Demo.CHECKED_KEYS)) {
                return new Demo(fleet, checker, screen).run() ? 0 : 1;
            }
        }
    }

    private Console openConsole(TestFleet fleet) throws IOException {
        try {
            return Console.local(consolePort == null ? 8080 : consolePort, "demo", fleet.local()::overview);
        } catch (BindException taken) {
            if (consolePort != null) {
                throw new IOException("port " + consolePort + " is taken; choose another --console-port", taken);
            }
            return Console.local(0, "demo", fleet.local()::overview);
        }
    }
}
