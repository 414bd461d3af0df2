package dev.cachescale.node.command;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import java.nio.charset.StandardCharsets;
import java.util.Locale;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Redis's patterns: {@code *}, {@code ?}, classes such as {@code [^a-f]}, and a backslash to escape. After a mismatch
 * only the latest star takes one more byte. That is quickest for usual patterns, but may cost the product of the two
 * lengths, so a pattern that proves slow is compiled to a {@link GlobAutomaton}.
 */
public final class Glob {
    public static final int MAX_BYTES = 1024;

    private static final int MISMATCH = -1;

    /** About what it costs to compile a long pattern. */
    private static final int STEPS_BEFORE_COMPILING = 16 * MAX_BYTES;

    private final byte[] pattern;
    private @Nullable GlobAutomaton automaton;
    private long steps;
    private long bytes;

    /** Keeps the array, which must not change afterwards. */
    public Glob(byte[] pattern) {
        this.pattern = pattern;
    }

    public static Glob any() {
        return new Glob(new byte[] {'*'});
    }

    public static Glob of(Args args, int i) {
        if (args.length(i) > MAX_BYTES) {
            throw new CommandException("ERR pattern is too long: it may have " + MAX_BYTES + " bytes");
        }
        return new Glob(Memory.read(args.address(i), args.length(i)));
    }

    /** Matches a lower-case name in any case, as for commands and settings. */
    public static Predicate<String> ofNames(Args args, int i, Reply reply) {
        String text = of(args, i).toString();
        Glob glob = new Glob(text.toLowerCase(Locale.ROOT).getBytes(StandardCharsets.ISO_8859_1));
        return name -> {
            Progress.advance();
            long address = reply.scratch(name.length());
            Frames.write(name, address);
            return glob.matches(address, name.length());
        };
    }

    /** The work of all matches so far. */
    public long steps() {
        return steps;
    }

    public boolean matches(long text, int length) {
        if (automaton != null) {
            steps += (long) length * automaton.stepsPerByte();
            return automaton.matches(text, length);
        }
        bytes += length;
        long tooSlow = STEPS_BEFORE_COMPILING + 4 * bytes;
        int at = 0;
        int afterStar = MISMATCH;
        int starEnd = 0;
        for (int i = 0; i < length; ) {
            if (at < pattern.length && pattern[at] == '*') {
                afterStar = ++at;
                starEnd = i;
                if (at == pattern.length) {
                    return true;
                }
                continue;
            }
            if (steps++ > tooSlow) {
                automaton = compile();
                return matches(text, length);
            }
            at = at < pattern.length ? step(at, Memory.getByte(text + i++)) : MISMATCH;
            if (at == MISMATCH) {
                if (afterStar == MISMATCH) {
                    return false;
                }
                at = afterStar;
                i = ++starEnd;
            }
        }
        while (at < pattern.length && pattern[at] == '*') {
            at++;
        }
        return at == pattern.length;
    }

    @Override
    public String toString() {
        return new String(pattern, StandardCharsets.ISO_8859_1);
    }

    GlobAutomaton compile() {
        GlobAutomaton compiled = new GlobAutomaton(pattern.length);
        for (int at = 0; at < pattern.length; ) {
            if (pattern[at] == '*') {
                compiled.addStar();
                at++;
                continue;
            }
            compiled.addElement();
            boolean literal = pattern[at] != '[' && pattern[at] != '?' && pattern[at] != '\\';
            int first = literal ? pattern[at] : Byte.MIN_VALUE;
            int last = literal ? pattern[at] : Byte.MAX_VALUE;
            // An element that accepts no byte has no known end, and nothing after it matters.
            int end = pattern.length;
            for (int next = first; next <= last; next++) {
                int after = step(at, (byte) next);
                if (after != MISMATCH) {
                    compiled.accept((byte) next);
                    end = after;
                }
            }
            at = end;
        }
        return compiled;
    }

    /** Returns the position after the element at {@code at}, if that accepts the byte. */
    private int step(int at, byte next) {
        if (pattern[at] == '[') {
            return stepClass(at + 1, next);
        }
        if (pattern[at] == '\\' && at + 1 < pattern.length) {
            return pattern[at + 1] == next ? at + 2 : MISMATCH;
        }
        return pattern[at] == '?' || pattern[at] == next ? at + 1 : MISMATCH;
    }

    private int stepClass(int start, byte next) {
        boolean negated = start < pattern.length && pattern[start] == '^';
        boolean found = false;
        int at = negated ? start + 1 : start;
        while (at < pattern.length && pattern[at] != ']') {
            if (pattern[at] == '\\' && at + 1 < pattern.length) {
                found |= pattern[at + 1] == next;
                at += 2;
            } else if (at + 2 < pattern.length && pattern[at + 1] == '-') {
                found |= next >= Math.min(pattern[at], pattern[at + 2])
                        && next <= Math.max(pattern[at], pattern[at + 2]);
                at += 3;
            } else {
                found |= pattern[at++] == next;
            }
        }
        steps += at - start;
        return found == negated ? MISMATCH : Math.min(at + 1, pattern.length);
    }
}
