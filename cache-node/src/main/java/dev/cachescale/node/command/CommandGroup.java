package dev.cachescale.node.command;

import java.util.List;

/**
 * Rows of the command table that belong together. A feature adds its own with {@link CommandDispatcher#add}.
 *
 * @param name as {@code COMMAND DOCS} reports it
 * @param categories the ACL categories that all its commands have, with their {@code HELP} subcommands
 */
public record CommandGroup(String name, List<AclCategory> categories, List<Command> commands) {
    public CommandGroup {
        categories = List.copyOf(categories);
        commands = List.copyOf(commands);
    }

    public static CommandGroup of(String name, Command... commands) {
        return new CommandGroup(name, List.of(), List.of(commands));
    }

    public static CommandGroup of(String name, AclCategory category, Command... commands) {
        return new CommandGroup(name, List.of(category), List.of(commands));
    }

    /** The command with this group's categories added. */
    Command categorize(Command command) {
        return command.in(categories.toArray(AclCategory[]::new));
    }
}
