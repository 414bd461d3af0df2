package dev.cachescale.client.hibernate;

import java.io.Serializable;
import java.math.BigDecimal;
import java.sql.Timestamp;
import java.time.temporal.Temporal;
import java.util.Arrays;
import java.util.Date;
import java.util.HexFormat;
import java.util.UUID;
import java.util.stream.Collectors;
import org.hibernate.internal.util.SerializationHelper;
import org.jspecify.annotations.Nullable;

/** A cache key as text that is the same in every JVM. Hibernate's own keys hold hash codes, which are not. */
final class CacheKey {
    private static final int NANOS_A_MILLI = 1_000_000;

    private final String text;
    private final Object id;

    /** Takes the id both as Hibernate wants it back, and disassembled into plain values. */
    CacheKey(String role, @Nullable String tenant, Object id, @Nullable Object disassembled) {
        this.text = role + ":" + (tenant == null ? "" : encode(tenant)) + ":" + encode(disassembled);
        this.id = id;
    }

    Object id() {
        return id;
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof CacheKey key && text.equals(key.text);
    }

    @Override
    public int hashCode() {
        return text.hashCode();
    }

    @Override
    public String toString() {
        return text;
    }

    /** Each part is preceded by its length, so no two ids are encoded alike. */
    private static String encode(@Nullable Object value) {
        if (value == null) {
            return "null";
        }
        if (value instanceof Object[] parts) {
            return Arrays.stream(parts).map(CacheKey::encode).collect(Collectors.joining(",", "(", ")"));
        }
        String text = plain(value);
        return text.length() + "=" + text;
    }

    @SuppressWarnings("JavaUtilDate") // Entities may still have one in their id.
    private static String plain(Object value) {
        if (value instanceof Enum<?> constant) {
            return constant.name();
        }
        if (value instanceof BigDecimal decimal) {
            return decimal.stripTrailingZeros().toString();
        }
        // Without a part below the millisecond, it is encoded like the Date that the application may have given for it.
        if (value instanceof Timestamp time && time.getNanos() % NANOS_A_MILLI != 0) {
            return time.getTime() + "+" + time.getNanos() % NANOS_A_MILLI;
        }
        if (value instanceof Date date) {
            return Long.toString(date.getTime());
        }
        boolean printable = value instanceof Number
                || value instanceof CharSequence
                || value instanceof Character
                || value instanceof Boolean
                || value instanceof UUID
                || value instanceof Temporal;
        if (printable) {
            return value.toString();
        }
        return HexFormat.of()
                .formatHex(value instanceof byte[] bytes ? bytes : SerializationHelper.serialize((Serializable) value));
    }
}
