package dev.cachescale.tools.check;

/** What a fleet is held to. No value may ever be stale, and no error may be one that clients do not retry. */
public enum Promise {
    /** Nothing is lost, no request hangs, and the only error is {@code MOVED}. A connection may end. */
    PLANNED_CHANGE,
    /** Nothing is lost, but a request may be refused or go unanswered: a fault with backups. */
    NO_LOSS,
    /** A value may also turn into a miss: a fault without backups. */
    NEVER_STALE
}
