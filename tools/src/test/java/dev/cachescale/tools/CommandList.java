package dev.cachescale.tools;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Lists a program's commands, options and accepted words, one a line. {@code released/record} runs it on a release. */
public final class CommandList {
    /** A default that differs from machine to machine. */
    private static final Set<String> MACHINES_OWN = Set.of("amd64", "arm64");

    /** A word that the help explains in a table, such as a benchmark or an environment variable. */
    private static final Pattern EXPLAINED = Pattern.compile("^  ([\\w-]+)  ", Pattern.MULTILINE);

    private CommandList() {}

    /** {@code program} is the class with picocli's top command. */
    public static List<String> of(String program) throws ClassNotFoundException {
        List<String> lines = new ArrayList<>();
        add(new CommandLine(Class.forName(program)).getCommandSpec(), lines);
        return lines;
    }

    private static void add(CommandSpec command, List<String> lines) {
        lines.add(command.qualifiedName());
        String help = String.join("\n", command.usageMessage().description()) + "\n"
                + String.join("\n", command.usageMessage().footer());
        EXPLAINED
                .matcher(help)
                .results()
                .forEach(word -> lines.add(command.qualifiedName() + " explains " + word.group(1)));
        for (ArgSpec argument : command.args()) {
            List<String> names =
                    argument instanceof OptionSpec option ? List.of(option.names()) : List.of(argument.paramLabel());
            boolean standard = argument instanceof OptionSpec option && (option.usageHelp() || option.versionHelp());
            if (!standard || command.parent() == null) {
                names.forEach(name -> describe(command.qualifiedName() + " " + name, argument, lines));
            }
        }
        command.subcommands().values().forEach(subcommand -> add(subcommand.getCommandSpec(), lines));
    }

    private static void describe(String name, ArgSpec argument, List<String> lines) {
        String split = argument.splitRegex().isEmpty() ? "" : " split=" + argument.splitRegex();
        Object value = argument.defaultValue() != null ? argument.defaultValue() : argument.initialValue();
        String text = value instanceof Object[] values ? Arrays.toString(values) : String.valueOf(value);
        lines.add(name + " values=" + argument.arity() + split + (argument.required() ? " required" : ""));
        if (!argument.required() && !MACHINES_OWN.contains(text)) {
            lines.add((name + " default=" + text).strip());
        }
        if (argument.completionCandidates() != null) {
            argument.completionCandidates()
                    .forEach(word -> lines.add(name + " accepts " + word.toLowerCase(Locale.ROOT)));
        }
    }
}
