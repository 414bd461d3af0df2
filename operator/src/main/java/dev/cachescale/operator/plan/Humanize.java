package dev.cachescale.operator.plan;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;

/** Formats figures and failures for messages: short, and in the units of the spec. */
public final class Humanize {
    private static final String[] BINARY_UNITS = {"B", "Ki", "Mi", "Gi", "Ti", "Pi"};

    private Humanize() {}

    public static String bytes(long bytes) {
        return bytes((double) bytes);
    }

    public static String bytes(double bytes) {
        double value = bytes;
        int unit = 0;
        while (value >= 1024 && unit < BINARY_UNITS.length - 1) {
            value /= 1024;
            unit++;
        }
        return decimal(value, 1) + BINARY_UNITS[unit];
    }

    public static String percent(double share) {
        return decimal(100 * share, Math.abs(share) < 0.1 ? 1 : 0) + "%";
    }

    public static String duration(Duration duration) {
        long seconds = Math.round(duration.toMillis() / 1000.0);
        if (seconds < 120) {
            return seconds + "s";
        }
        return seconds < 7200 ? decimal(seconds / 60.0, 0) + "m" : decimal(seconds / 3600.0, 1) + "h";
    }

    /** Such as "1 node" and "2 nodes". */
    public static String count(long count, String noun) {
        return count + " " + noun + (count == 1 ? "" : "s");
    }

    public static String decimal(double value, int places) {
        return BigDecimal.valueOf(value)
                .setScale(places, RoundingMode.HALF_UP)
                .stripTrailingZeros()
                .toPlainString();
    }

    /** A failure's message, from below any wrappers that only repeat their cause. */
    public static String failure(Throwable failure) {
        Throwable shown = failure;
        while (shown.getCause() != null
                && (shown.getMessage() == null
                        || shown.getMessage().equals(shown.getCause().toString()))) {
            shown = shown.getCause();
        }
        return shown.getMessage() == null ? shown.getClass().getSimpleName() : shown.getMessage();
    }
}
