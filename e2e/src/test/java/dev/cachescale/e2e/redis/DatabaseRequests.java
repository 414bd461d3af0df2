package dev.cachescale.e2e.redis;

import java.util.List;
import java.util.Random;
import java.util.function.Supplier;

/** Seeded requests that name a database. Mixed among others, they spread those over a few databases. */
final class DatabaseRequests {

    private static final List<String> DATABASES = List.of("0", "0", "0", "1", "1", "15");
    private static final List<String> BAD_DATABASES = List.of("16", "-1", "", "one", "4294967296");

    private DatabaseRequests() {}

    static List<String> next(Random random, Supplier<String> keys) {
        List<String> numbers = random.nextInt(10) == 0 ? BAD_DATABASES : DATABASES;
        String database = numbers.get(random.nextInt(numbers.size()));
        String key = keys.get();
        return switch (random.nextInt(6)) {
            case 0 -> List.of("SELECT", database);
            case 1, 2 -> List.of("MOVE", key, database);
            case 3 -> List.of("COPY", key, key, "DB", database);
            case 4 -> List.of("COPY", key, keys.get(), "DB", database);
            default -> List.of("COPY", key, keys.get(), "REPLACE", "DB", database);
        };
    }
}
