package dev.cachescale.node.resp;

import dev.cachescale.node.memory.Buffer;

/** Ends a command with an error reply, in place of whatever it has replied so far. It carries no stack trace. */
public final class CommandException extends RuntimeException {
    public static final String NOT_AN_INTEGER = "ERR value is not an integer or out of range";
    public static final String WRONG_TYPE = "WRONGTYPE Operation against a key holding the wrong kind of value";
    public static final String CROSS_SLOT = "CROSSSLOT Keys in request don't hash to the same slot";
    public static final String NO_SUCH_DATABASE = "ERR DB index is out of range";
    public static final String NO_BUFFER =
            "OOM this node has no room for so large a reply now; ask for less at once, or raise spec.capacity.memory";

    private static final long serialVersionUID = 1;
    private static final long LARGEST_BUFFER = 1 << 30;
    private static final long ALWAYS_FITS = 64 << 10;

    private final String reply;

    /** The message begins with its code, such as {@code ERR}. */
    public CommandException(String message) {
        super(message, null, false, false);
        reply = message;
    }

    public static CommandException syntax() {
        return new CommandException("ERR syntax error");
    }

    public static CommandException arity(String command) {
        return new CommandException("ERR wrong number of arguments for '" + command + "' command");
    }

    /** Throws Redis's {@code OOM} error if a write to the store failed. */
    public static void unlessStored(boolean stored) {
        if (!stored) {
            throw new CommandException("OOM command not allowed when used memory > 'maxmemory'.");
        }
    }

    /** Throws unless a buffer may grow by so many bytes. Call it before a buffer grows by much. */
    public static void unlessFits(Buffer buffer, long bytes) {
        if (!fits(buffer, bytes)) {
            throw new CommandException(NO_BUFFER);
        }
    }

    /**
     * Whether a buffer may grow by so many bytes. A small buffer always may, so that clients who have filled the buffer
     * memory do not stop everyone's commands.
     */
    public static boolean fits(Buffer buffer, long bytes) {
        long total = buffer.length() + bytes;
        return total <= ALWAYS_FITS
                || (total <= Math.min(LARGEST_BUFFER, buffer.ceiling())
                        && buffer.budget().fits(bytes));
    }

    /** Throws the error if the RESP frame at this address is one. */
    public static void ifError(long frame) {
        if (Frames.isError(frame)) {
            throw new CommandException(Frames.line(frame));
        }
    }

    public String reply() {
        return reply;
    }
}
