package dev.cachescale.node.routing;

import dev.cachescale.node.partition.Call;
import java.util.function.Consumer;

/** One connection's calls whose replies have yet to be delivered, oldest first. */
@FunctionalInterface
public interface CallQueue {
    /** Allocates nothing. */
    void forEach(Consumer<Call> action);
}
