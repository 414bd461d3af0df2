package dev.cachescale.node.command;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.RequestParser;

/**
 * A cursor over whole requests that lie back to back, as in a call. {@link CommandExecutor#read} lends one out, and
 * closing it gives it back. Each open reader has its own {@link Args}, so a nested read leaves the outer one intact.
 */
public final class RequestReader implements AutoCloseable {
    private final RequestParser parser = new RequestParser(RequestParser.MAX_REQUEST_BYTES);
    private final Args args = new Args();
    private boolean open;
    private long current;
    private long next;
    private long end;

    RequestReader() {}

    public boolean hasNext() {
        return next < end;
    }

    /**
     * Parses the next request, or throws a {@link CommandException} if it is not whole. The result lasts until the next
     * call.
     */
    public Args next() {
        current = next;
        next += parser.parseWhole(current, (int) (end - current), args);
        return args;
    }

    /** Appends the request that {@link #next} returned, byte for byte. */
    public void copyTo(Buffer out) {
        out.put(current, (int) (next - current));
    }

    @Override
    public void close() {
        args.clear();
        open = false;
    }

    boolean isOpen() {
        return open;
    }

    RequestReader open(long address, int length) {
        open = true;
        next = address;
        end = address + length;
        return this;
    }
}
