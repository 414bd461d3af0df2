package dev.cachescale.e2e.faults;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.spi.ShardFeature;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.protocol.FormatLevel;
import java.nio.charset.StandardCharsets;
import java.util.List;

/**
 * Stands for what a later release adds: the command {@code NEXT.SET key value}, which needs a format level above this
 * build's. It stores a plain string, and {@link #KEY} counts as data of that level wherever it is held.
 */
record NextReleaseFeature(ShardContext shard) implements ShardFeature {
    static final int LEVEL = FormatLevel.CURRENT + 1;
    static final String KEY = "next";

    @Override
    public List<CommandGroup> commands() {
        Command.OnData set = (data, args, reply) -> {
            data.set(args.address(1), args.length(1), args.address(2), args.length(2), Keyspace.NO_EXPIRY);
            reply.ok();
        };
        return List.of(CommandGroup.of(
                "next", Command.write("next.set", 3, "Sets a key.", set).needsLevel(LEVEL)));
    }

    @Override
    public int dataLevel() {
        try (Buffer key = new Buffer(shard.buffers()).put(KEY.getBytes(StandardCharsets.US_ASCII))) {
            boolean held = shard.partitions().all().stream()
                    .map(partition -> partition.keyspaceIfAny(0))
                    .anyMatch(data -> data != null && data.find(key.address(), key.length()) != Keyspace.MISSING);
            return held ? LEVEL : FormatLevel.BASE;
        }
    }
}
