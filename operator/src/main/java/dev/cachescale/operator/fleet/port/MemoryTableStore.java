package dev.cachescale.operator.fleet.port;

import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A table store for a fleet that does not outlive this process. */
public final class MemoryTableStore implements TableStore {
    private @Nullable Stored stored;
    private long writes;

    @Override
    public synchronized Optional<Stored> read() {
        return Optional.ofNullable(stored);
    }

    @Override
    public synchronized Optional<String> compareAndSwap(@Nullable String stamp, byte[] bytes) {
        if (!Objects.equals(stamp, stored == null ? null : stored.stamp())) {
            return Optional.empty();
        }
        stored = new Stored(Long.toString(++writes), bytes.clone());
        return Optional.of(stored.stamp());
    }

    @Override
    public synchronized boolean seemsChanged(String stamp) {
        return stored == null || !stored.stamp().equals(stamp);
    }

    public synchronized void delete() {
        stored = null;
    }

    public synchronized long writes() {
        return writes;
    }
}
