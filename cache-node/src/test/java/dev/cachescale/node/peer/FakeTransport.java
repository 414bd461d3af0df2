package dev.cachescale.node.peer;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.Memory;

/** An open wire whose bytes go nowhere, unless a subclass delivers them. */
public class FakeTransport implements Transport {
    @Override
    public State state() {
        return State.OPEN;
    }

    @Override
    public boolean writable() {
        return true;
    }

    @Override
    public void write(long address, int length) {
        assertThat(Memory.getInt(address)).isGreaterThanOrEqualTo(length);
    }

    @Override
    public void close() {}
}
