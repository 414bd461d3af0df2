package dev.cachescale.node.spi;

import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.routing.CallQueue;
import dev.cachescale.node.routing.ReadPath;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.FormatLevel;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The part of a feature that lives on one shard. Only the shard's thread calls it. */
public interface ShardFeature extends AutoCloseable {
    /** Rows for the shard's command table. */
    default List<CommandGroup> commands() {
        return List.of();
    }

    /** How a new connection's reads may bypass their owner; null for no way. The first feature that has one decides. */
    default @Nullable ReadPath readPath(Session session, CallQueue queue) {
        return null;
    }

    /** The highest {@link FormatLevel} of the feature's data on this shard. The fleet will not change to an image below it. */
    default int dataLevel() {
        return FormatLevel.BASE;
    }

    /** Called ten times a second. */
    default void tick() {}

    /** The shard has applied a new routing table. */
    default void tableApplied() {}

    /** This node has become a partition's owner without a handover: at the fleet's start, or by a failover. */
    default void tookOver(Partition partition) {}

    /**
     * A move is about to give a partition away. Returns whether the feature is ready for that; if not, it is asked again
     * at each tick and after {@link Gate#barrierAdvanced}.
     */
    default boolean prepareHandover(Partition partition) {
        return true;
    }

    /** The seal has been sent. Frames sent to the target now arrive once it is the owner. */
    default void handOver(Partition partition, Link target) {}

    @Override
    default void close() {}
}
