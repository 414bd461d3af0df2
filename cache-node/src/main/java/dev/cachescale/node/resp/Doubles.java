package dev.cachescale.node.resp;

import dev.cachescale.node.memory.Memory;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.LongStream;

/**
 * Doubles as text, as Redis 7.0 has them: read as by C's {@code strtod}, and written as by {@code %.17g}. Plain decimal
 * numbers of usual sizes are converted exactly in integer arithmetic, and allocate nothing.
 */
public final class Doubles {
    /** The length of the longest text that {@link #write} gives. */
    public static final int MAX_LENGTH = 24;

    private static final int DIGITS = 17;
    private static final int LONGEST_INPUT = 5 * 1024;
    private static final int FRACTION_BITS = 52;
    private static final long IMPLICIT_BIT = 1L << FRACTION_BITS;

    /** The highest power of ten that a double holds exactly. */
    private static final int EXACT_POWERS = 22;

    private static final long TEN_TO_DIGITS = 100_000_000_000_000_000L;
    private static final long[] POWERS_OF_FIVE =
            LongStream.iterate(1, power -> 5 * power).limit(28).toArray();
    private static final MathContext ROUNDING = new MathContext(DIGITS, RoundingMode.HALF_EVEN);
    private static final Pattern NUMBER = Pattern.compile(
            "[+-]?(?:(?<infinity>inf(?:inity)?)"
                    + "|0x(?<hex>\\p{XDigit}++\\.?\\p{XDigit}*+|\\.\\p{XDigit}++)(?<binary>p[+-]?\\d++)?"
                    + "|(?<decimal>\\d++\\.?\\d*+|\\.\\d++)(?:e[+-]?\\d++)?)",
            Pattern.CASE_INSENSITIVE);
    private static final Pattern ZERO = Pattern.compile("[0.]*+");

    private Doubles() {}

    /** The number, or NaN if the text is none or is too large or too small for a double. */
    public static double parse(long address, int length) {
        double value = parseUsual(address, length);
        return !Double.isNaN(value) || length > LONGEST_INPUT ? value : parseAny(text(address, length), true);
    }

    /** The number, or a {@link CommandException} with this message. */
    public static double require(long address, int length, String message) {
        double value = parse(address, length);
        if (Double.isNaN(value)) {
            throw new CommandException(message);
        }
        return value;
    }

    /**
     * As {@link #parse}, for the end of a range, where Redis takes more: no text at all for zero, leading white space,
     * anything after a zero byte, and numbers that round to zero or infinity.
     */
    public static double parseLeniently(long address, int length) {
        double value = parseUsual(address, length);
        if (!Double.isNaN(value) || length > LONGEST_INPUT) {
            return value;
        }
        String text = text(address, length);
        text = text.indexOf(0) < 0 ? text : text.substring(0, text.indexOf(0));
        return text.isEmpty() ? 0 : parseAny(text.replaceFirst("^\\s+", ""), false);
    }

    /** Writes a double that is not NaN, and returns the number of bytes written. */
    public static int write(double value, long to) {
        double magnitude = Math.abs(value);
        long at = to;
        if (Double.doubleToRawLongBits(value) < 0) {
            Memory.putByte(at++, '-');
        }
        if (magnitude < (double) TEN_TO_DIGITS && magnitude == Math.rint(magnitude)) {
            at += Decimal.write((long) magnitude, at);
        } else if (magnitude >= 1e-10 && magnitude < (double) IMPLICIT_BIT) {
            at = writeFraction(magnitude, at);
        } else if (Double.isInfinite(magnitude)) {
            Frames.write("inf", at);
            at += 3;
        } else {
            BigDecimal rounded = new BigDecimal(magnitude).round(ROUNDING);
            at = writeDigits(rounded.unscaledValue().longValueExact(), rounded.precision() - rounded.scale() - 1, at);
        }
        return (int) (at - to);
    }

    /** Reads an infinity, or up to 18 significant digits without an exponent. Returns NaN for all else. */
    private static double parseUsual(long address, int length) {
        long end = address + length;
        int sign = length == 0 ? 0 : Memory.getByte(address);
        long start = sign == '-' || sign == '+' ? address + 1 : address;
        long point = 0;
        long digits = 0;
        for (long at = start; at < end; at++) {
            int digit = Memory.getByte(at) - '0';
            if (digit >= 0 && digit <= 9 && digits < TEN_TO_DIGITS) {
                digits = 10 * digits + digit;
            } else if (digit == '.' - '0' && point == 0) {
                point = at;
            } else {
                return isInfinity(start, end) ? (sign == '-' ? -1 : 1) * Double.POSITIVE_INFINITY : Double.NaN;
            }
        }
        long places = point == 0 ? 0 : end - point - 1;
        if (end - start == (point == 0 ? 0 : 1) || places > EXACT_POWERS) {
            return Double.NaN;
        }
        double magnitude = places == 0 ? (double) digits : divide(digits, (int) places);
        return sign == '-' ? -magnitude : magnitude;
    }

    private static boolean isInfinity(long start, long end) {
        return end - start == 3 && Memory.getShort(start) == ('i' | 'n' << 8) && Memory.getByte(start + 2) == 'f';
    }

    /** The double nearest to {@code digits / 10^places}, or NaN in a few cases that this cannot decide. */
    private static double divide(long digits, int places) {
        long five = POWERS_OF_FIVE[places];
        double estimate = (double) digits / ((double) five * (double) (1L << places));
        if (digits <= 2 * IMPLICIT_BIT) {
            // Both operands are exact, so the quotient was rounded only once.
            return estimate;
        }
        int shift = FRACTION_BITS - Math.getExponent(estimate) - places;
        if (shift < 0) {
            return Double.NaN;
        }
        // The error in units of the last place, times 5^places. Both products overflow, but their difference is small.
        long significand = significand(estimate);
        long error = (digits << shift) - significand * five;
        long correction = Math.floorDiv(2 * error + five, 2 * five);
        boolean sameExponent = significand + correction > IMPLICIT_BIT && significand + correction < 2 * IMPLICIT_BIT;
        return sameExponent ? Double.longBitsToDouble(Double.doubleToRawLongBits(estimate) + correction) : Double.NaN;
    }

    private static double parseAny(String text, boolean mustFit) {
        Matcher number = NUMBER.matcher(text);
        if (!number.matches()) {
            return Double.NaN;
        }
        if (number.group("infinity") != null) {
            return text.startsWith("-") ? Double.NEGATIVE_INFINITY : Double.POSITIVE_INFINITY;
        }
        String hex = number.group("hex");
        double value = Double.parseDouble(hex != null && number.group("binary") == null ? text + "p0" : text);
        boolean fits = value == 0
                ? ZERO.matcher(hex == null ? number.group("decimal") : hex).matches()
                : Double.isFinite(value);
        return fits || !mustFit ? value : Double.NaN;
    }

    /** Multiplies by the power of ten that leaves 17 digits before the point, exactly and in 128 bits, and rounds to even. */
    private static long writeFraction(double magnitude, long to) {
        long significand = significand(magnitude);
        int binaryExponent = Math.getExponent(magnitude);
        // 1233 / 4096 is just below log10(2), so this is the decimal exponent or one less.
        for (int exponent = (binaryExponent * 1233) >> 12; ; exponent++) {
            int places = DIGITS - 1 - exponent;
            int shift = FRACTION_BITS - binaryExponent - places;
            long low = significand * POWERS_OF_FIVE[places];
            long digits =
                    shift == 0 ? low : Math.multiplyHigh(significand, POWERS_OF_FIVE[places]) << -shift | low >>> shift;
            if (digits < TEN_TO_DIGITS) {
                long dropped = shift == 0 ? 0 : low << -shift;
                if (dropped < 0 && (dropped != Long.MIN_VALUE || (digits & 1) != 0)) {
                    digits++;
                }
                return writeDigits(digits, digits == TEN_TO_DIGITS ? exponent + 1 : exponent, to);
            }
        }
    }

    /** Writes a number whose first digit stands for {@code 10^exponent}, and returns the address after it. */
    private static long writeDigits(long allDigits, int exponent, long to) {
        long digits = allDigits;
        while (digits % 10 == 0) {
            digits /= 10;
        }
        boolean scientific = exponent < -4 || exponent >= DIGITS;
        if (exponent < 0 && !scientific) {
            Frames.write("0.000", to);
            long first = to + 1 - exponent;
            return first + Decimal.write(digits, first);
        }
        // The digits are written one place too far on, and those before the point are then moved back.
        int count = Decimal.write(digits, to + 1);
        int whole = scientific ? 1 : exponent + 1;
        for (int i = 0; i < whole; i++) {
            Memory.putByte(to + i, i < count ? Memory.getByte(to + i + 1) : '0');
        }
        Memory.putByte(to + whole, '.');
        long at = to + (count > whole ? count + 1 : whole);
        if (scientific) {
            Frames.write(exponent < 0 ? "e-0" : "e+0", at);
            at += Math.abs(exponent) < 10 ? 3 : 2;
            at += Decimal.write(Math.abs(exponent), at);
        }
        return at;
    }

    private static long significand(double normal) {
        return (Double.doubleToRawLongBits(normal) & (IMPLICIT_BIT - 1)) | IMPLICIT_BIT;
    }

    private static String text(long address, int length) {
        return new String(Memory.read(address, length), StandardCharsets.ISO_8859_1);
    }
}
