package dev.cachescale.tools.check;

import dev.cachescale.tools.resp.Reply;
import java.util.HashMap;
import java.util.Map;

/**
 * What each key of a single writer must hold. A key's <i>state</i> is {@link #ABSENT}, or a number from which its
 * contents follow: the lower half is the serial number of the write that set the value, and the upper half that of the
 * write that set the deadline, or 0.
 *
 * <p>A write whose outcome is unknown may take effect at any later time, so nothing more can be asked of its key than
 * that it holds the old state or the new one, and the new one from when that was first seen. Such a key is in doubt,
 * and is not written until its new state shows.
 */
final class KeyModel {
    static final long ABSENT = 0;
    /** Runs of this many keys share a hash tag, for multi-key commands on the cluster port. */
    static final int RUN = 4;

    private final String prefix;
    private final String padding;
    private final Findings findings;
    private final long firstDeadline = System.currentTimeMillis() + 86_400_000;
    private final long[] states;
    private final Map<Integer, Long> doubts = new HashMap<>();
    private int serial;

    KeyModel(String prefix, int keys, int valueBytes, Findings findings) {
        this.prefix = prefix;
        this.padding = ".".repeat(valueBytes);
        this.findings = findings;
        this.states = new long[keys];
    }

    int size() {
        return states.length;
    }

    String name(int key) {
        return "{" + prefix + key / RUN + "}" + key % RUN;
    }

    long state(int key) {
        return states[key];
    }

    boolean inDoubt(int key) {
        return doubts.containsKey(key);
    }

    /** A value that no key has had, with or without a deadline that none has had. */
    long fresh(boolean expires) {
        long state = ++serial;
        return expires ? withFreshDeadline(state) : state;
    }

    long withFreshDeadline(long state) {
        return (long) ++serial << Integer.SIZE | (state & 0xffffffffL);
    }

    String value(long state) {
        String label = prefix + (int) state;
        return label + padding.substring(Math.min(label.length(), padding.length()));
    }

    /** As {@code PEXPIRETIME} gives it. */
    long deadline(long state) {
        long offset = state >>> Integer.SIZE;
        if (state == ABSENT) {
            return -2;
        }
        return offset == 0 ? -1 : firstDeadline + offset;
    }

    /** Notes a write. One that was refused must have had no effect, even on one key of several. */
    void wrote(int key, long state, Reply reply) {
        if (reply.answered()) {
            states[key] = state;
        } else if (reply instanceof Reply.Unknown) {
            doubts.put(key, state);
        }
    }

    void sawValue(int key, Reply reply) {
        Long doubt = doubts.get(key);
        if (!reply.answered() || holds(states[key], reply)) {
            return;
        }
        if (doubt != null && holds(doubt, reply)) {
            resolveDoubt(key, doubt);
        } else if (reply instanceof Reply.Nil) {
            sawMiss(key);
        } else {
            String wanted = states[key] == ABSENT ? "nothing" : prefix + (int) states[key];
            findings.violation("stale: " + name(key) + " must hold " + wanted + " but gave " + reply);
        }
    }

    void sawDeadline(int key, Reply reply) {
        Long doubt = doubts.get(key);
        if (!reply.answered() || reply.number() == deadline(states[key])) {
            return;
        }
        if (doubt != null && reply.number() == deadline(doubt)) {
            resolveDoubt(key, doubt);
        } else if (reply.number() == deadline(ABSENT)) {
            sawMiss(key);
        } else {
            findings.violation("TTL: " + name(key) + " must expire at " + deadline(states[key]) + " but gave " + reply);
        }
    }

    void sawMiss(int key) {
        findings.lost(name(key) + " must hold " + prefix + (int) states[key]);
        states[key] = ABSENT;
    }

    /** Judges how many of some keys, none in doubt, a command such as {@code DEL} found. */
    void sawCount(int[] keys, Reply reply) {
        long wanted = 0;
        for (int key : keys) {
            wanted += states[key] == ABSENT ? 0 : 1;
        }
        if (reply.answered() && reply.number() != wanted) {
            String what = wanted + " keys from " + name(keys[0]) + " must exist but " + reply.number() + " did";
            if (reply.number() < wanted) {
                findings.lost(what);
            } else {
                findings.violation("stale: " + what);
            }
        }
    }

    private void resolveDoubt(int key, long state) {
        states[key] = state;
        // A miss may be a loss instead of the delete, which could then still come.
        if (state != ABSENT) {
            doubts.remove(key);
        }
    }

    private boolean holds(long state, Reply reply) {
        return reply.equals(state == ABSENT ? new Reply.Nil() : new Reply.Text(value(state)));
    }
}
