package dev.cachescale.node.command;

/**
 * What a command does with a key, as the flags of Redis's key specs say it. A spec has exactly one of the first four.
 * The others decide what a user must be allowed: {@link #ACCESS} needs read permission, and {@link #UPDATE}, {@link
 * #INSERT} and {@link #DELETE} need write permission.
 */
public enum KeyFlag {
    /** Only reads the key. */
    RO("RO"),
    /** Changes the stored value or its expiry. */
    RW("RW"),
    /** Overwrites the key without reading it. */
    OW("OW"),
    /** Removes the key. */
    RM("RM"),
    /** Returns or copies stored data, as opposed to a length, a type or the like. */
    ACCESS("access"),
    /** May replace existing data. */
    UPDATE("update"),
    /** Only adds data. */
    INSERT("insert"),
    /** Deletes data. */
    DELETE("delete"),
    /** The other flags are the most that any of the command's options needs. */
    VARIABLE("variable_flags"),
    /** The argument is no key, but cluster clients route by its slot. This is a spec's only flag. */
    NOT_KEY("not_key");

    private final String label;

    KeyFlag(String label) {
        this.label = label;
    }

    /** The name that clients see. */
    public String label() {
        return label;
    }
}
