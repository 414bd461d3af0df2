package dev.cachescale.node.command.builtin.common;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.CommandException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The arithmetic of counters. Redis adds fractions in the C type {@code long double}, whose width depends on the
 * processor, and prints 17 places. We keep its range and its 17 places, and add in decimal: the same on every node.
 */
public final class Numbers {
    public static final String NOT_A_FLOAT = "ERR value is not a valid float";

    private static final int LONGEST = 5 * 1024 - 1;
    private static final int PLACES = 17;
    private static final BigDecimal LARGEST = new BigDecimal("1.1897e4932");
    private static final BigDecimal SMALLEST = new BigDecimal("3.7e-4951");
    private static final Pattern INFINITY = Pattern.compile("[+-]?inf(inity)?", Pattern.CASE_INSENSITIVE);

    private Numbers() {}

    public static long add(long value, long amount) {
        try {
            return Math.addExact(value, amount);
        } catch (ArithmeticException e) {
            throw new CommandException("ERR increment or decrement would overflow");
        }
    }

    /**
     * Parses a decimal number. Returns null for an infinity, and throws {@code message} for anything that is not a
     * number.
     */
    public static @Nullable BigDecimal parse(long address, int length, String message) {
        String text = length > LONGEST ? "" : new String(Memory.read(address, length), StandardCharsets.ISO_8859_1);
        if (INFINITY.matcher(text).matches()) {
            return null;
        }
        BigDecimal value;
        try {
            value = new BigDecimal(text);
        } catch (NumberFormatException e) {
            throw new CommandException(message);
        }
        if (value.signum() == 0) {
            return BigDecimal.ZERO;
        }
        if (value.abs().compareTo(LARGEST) > 0 || value.abs().compareTo(SMALLEST) < 0) {
            throw new CommandException(message);
        }
        return value;
    }

    public static String add(@Nullable BigDecimal value, @Nullable BigDecimal amount) {
        BigDecimal sum = value == null || amount == null ? null : value.add(amount);
        if (sum == null || sum.abs().compareTo(LARGEST) > 0) {
            throw new CommandException("ERR increment would produce NaN or Infinity");
        }
        return sum.setScale(PLACES, RoundingMode.HALF_EVEN).stripTrailingZeros().toPlainString();
    }
}
