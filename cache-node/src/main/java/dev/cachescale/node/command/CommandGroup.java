package dev.cachescale.node.command;

import java.util.List;

/**
 * Rows of the command table that belong together. Other packages add theirs through {@link CommandDispatcher}'s constructor.
 *
 * @param group as {@code COMMAND DOCS} names it
 */
public record CommandGroup(String name, List<Command> commands) {
    public CommandGroup {
        commands = List.copyOf(commands);
    }

    public static CommandGroup of(String group, Command... commands) {
        return new CommandGroup(group, List.of(commands));
    }
}
