package dev.cachescale.tools.resp;

import java.util.List;
import java.util.Set;

/** What became of a request. Text has one character for each byte, as in ISO 8859-1. */
public sealed interface Reply {
    record Nil() implements Reply {}

    record Text(String value) implements Reply {}

    record Int(long value) implements Reply {}

    record Array(List<Reply> items) implements Reply {}

    /** An error reply. */
    record ErrorReply(String message) implements Reply {
        private static final Set<String> RETRIED = Set.of("TRYAGAIN", "CLUSTERDOWN", "LOADING", "MOVED");

        /** Whether stock clients send the request again, so that it must not have been executed. */
        public boolean retryable() {
            return RETRIED.contains(message.split(" ", 2)[0]);
        }
    }

    /** No connection could be made, so the request was not executed. */
    record Unsent(String cause) implements Reply {}

    /** The connection ended or timed out first. The request may have been executed, and may yet be. */
    record Unknown(String cause, boolean timedOut) implements Reply {}

    /** Whether the server executed the request and answered it. */
    default boolean answered() {
        return !(this instanceof ErrorReply || this instanceof Unsent || this instanceof Unknown);
    }

    default String text() {
        if (this instanceof Text text) {
            return text.value();
        }
        throw new IllegalStateException("expected text but got " + this);
    }

    default long number() {
        if (this instanceof Int number) {
            return number.value();
        }
        throw new IllegalStateException("expected a number but got " + this);
    }

    default List<Reply> list() {
        if (this instanceof Array array) {
            return array.items();
        }
        throw new IllegalStateException("expected an array but got " + this);
    }
}
