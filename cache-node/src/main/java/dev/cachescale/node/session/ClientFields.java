package dev.cachescale.node.session;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.StringJoiner;

/** One connection's line in {@code CLIENT LIST}, with the fields of Redis in its order. Those that nobody sets are 0. */
public final class ClientFields {
    private static final String[] NAMES = ("id addr laddr fd name age idle flags db sub psub ssub multi qbuf qbuf-free"
                    + " argv-mem multi-mem rbs rbp obl oll omem tot-mem events cmd user redir resp lib-name lib-ver")
            .split(" ", -1);

    /** In the order in which Redis shows them. */
    private static final String FLAGS = "PxbtRBc";

    private final Map<String, Object> values = new LinkedHashMap<>();
    private int flags;

    ClientFields() {
        for (String name : NAMES) {
            values.put(name, 0);
        }
        values.put("fd", -1);
        values.put("redir", -1);
    }

    public void set(String name, Object value) {
        if (values.replace(name, value) == null) {
            throw new IllegalArgumentException("CLIENT LIST has no field " + name);
        }
    }

    public String get(String name) {
        return String.valueOf(values.get(name));
    }

    public void flag(char letter) {
        flags |= bit(letter);
    }

    public boolean has(char flag) {
        return (flags & bit(flag)) != 0;
    }

    /** With its line end. */
    public String line() {
        StringBuilder letters = new StringBuilder();
        FLAGS.chars().filter(letter -> has((char) letter)).forEach(letters::appendCodePoint);
        values.put("flags", flags == 0 ? "N" : letters);
        StringJoiner line = new StringJoiner(" ", "", "\n");
        values.forEach((name, value) -> line.add(name + "=" + value));
        return line.toString();
    }

    private static int bit(char flag) {
        if (FLAGS.indexOf(flag) < 0) {
            throw new IllegalArgumentException("CLIENT LIST has no flag " + flag);
        }
        return 1 << FLAGS.indexOf(flag);
    }
}
