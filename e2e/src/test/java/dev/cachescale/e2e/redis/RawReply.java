package dev.cachescale.e2e.redis;

import java.util.List;

/** A reply with its exact RESP type, which the tools' own client does not keep. */
record RawReply(char type, String text, List<RawReply> items) {
    boolean isError(String start) {
        return type == '-' && text.startsWith(start);
    }

    @Override
    public String toString() {
        return type + text + (items.isEmpty() ? "" : items.toString());
    }
}
