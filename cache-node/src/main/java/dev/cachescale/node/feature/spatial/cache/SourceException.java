package dev.cachescale.node.feature.spatial.cache;

/** The database could not be read. The message is for clients, logs and Events, so it holds no part of the URI. */
public final class SourceException extends Exception {
    private static final long serialVersionUID = 1;

    private final String reason;

    /** Takes no cause, since a driver's messages may quote the URI. */
    public SourceException(String message) {
        super(message, null, false, false);
        reason = message;
    }

    public String reason() {
        return reason;
    }
}
