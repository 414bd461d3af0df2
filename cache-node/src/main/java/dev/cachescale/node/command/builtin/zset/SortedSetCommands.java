package dev.cachescale.node.command.builtin.zset;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.store.type.Type;
import java.util.List;
import java.util.stream.Stream;

/** Puts the commands on sorted sets together. They all need a fleet whose every node can hold one. */
public final class SortedSetCommands {
    private SortedSetCommands() {}

    public static CommandGroup group(Coordinator coordinator) {
        List<Command> commands = Stream.of(
                        MemberCommands.commands(),
                        new RangeCommands().commands(),
                        PopCommands.commands(coordinator),
                        RandomMembers.commands(),
                        SortedSetAlgebra.commands())
                .flatMap(List::stream)
                .map(command -> command.needsLevel(Type.ZSET.level()))
                .toList();
        return new CommandGroup("sorted-set", List.of(AclCategory.SORTEDSET), commands);
    }
}
