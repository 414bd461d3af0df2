package dev.cachescale.node.resp;

import dev.cachescale.node.memory.Memory;

/** Splits an inline request, as typed into telnet: words separated by spaces, with redis-cli's quotes and escapes. */
final class InlineWords {
    private final long end;
    private long from;
    private long to;

    private InlineWords(long from, long end, long to) {
        this.from = from;
        this.end = end;
        this.to = to;
    }

    /** Returns false if a quote is not closed, or is closed in the middle of a word. */
    static boolean split(long address, int length, Args args) {
        long base = args.beginInline(length);
        InlineWords line = new InlineWords(address, address + length, base);
        while (line.skipSpaces()) {
            long start = line.to;
            if (!line.word()) {
                return false;
            }
            args.add((int) (start - base), (int) (line.to - start));
        }
        return true;
    }

    private boolean skipSpaces() {
        while (from < end && atWordEnd()) {
            from++;
        }
        return from < end;
    }

    private boolean word() {
        while (!atWordEnd()) {
            int next = take();
            if (next == '"' || next == '\'') {
                return quoted(next) && atWordEnd();
            }
            Memory.putByte(to++, next);
        }
        return true;
    }

    private boolean quoted(int quote) {
        while (from < end) {
            int next = take();
            if (next == quote) {
                return true;
            }
            boolean escape = next == '\\' && from < end && (quote == '"' || peek(0) == quote);
            Memory.putByte(to++, escape ? escaped() : next);
        }
        return false;
    }

    private int escaped() {
        int next = take();
        if (next == 'x' && Character.digit(peek(0), 16) >= 0 && Character.digit(peek(1), 16) >= 0) {
            return Character.digit(take(), 16) << 4 | Character.digit(take(), 16);
        }
        return switch (next) {
            case 'n' -> '\n';
            case 'r' -> '\r';
            case 't' -> '\t';
            case 'b' -> '\b';
            case 'a' -> 7;
            default -> next;
        };
    }

    private boolean atWordEnd() {
        int next = peek(0);
        return next == ' ' || (next >= '\t' && next <= '\r');
    }

    /** Past the end of the line there are spaces. */
    private int peek(int ahead) {
        return from + ahead < end ? Memory.getByte(from + ahead) & 0xff : ' ';
    }

    private int take() {
        return Memory.getByte(from++) & 0xff;
    }
}
