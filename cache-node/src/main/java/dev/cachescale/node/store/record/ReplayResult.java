package dev.cachescale.node.store.record;

/**
 * What came of replaying some records. If one failed, those before it were applied and those after it were not.
 *
 * @param kindCode the code of the failed record's kind, which may be unknown here; 0 if no record is to blame
 * @param typeCode the type byte of the failed record
 */
public record ReplayResult(Outcome outcome, int kindCode, int typeCode) {
    public static final ReplayResult APPLIED = of(Outcome.APPLIED);

    public enum Outcome {
        APPLIED,
        OUT_OF_MEMORY,
        UNKNOWN_FORMAT,
        UNKNOWN_KIND,
        UNKNOWN_TYPE,

        /** The record is cut short, or has a length, number or body that no node writes. */
        MALFORMED,

        /** The record is sound, but the key here is missing or of another type. */
        CONFLICT,

        /** The keyspace has been dropped. */
        DROPPED
    }

    /** A result for which no record is to blame. */
    public static ReplayResult of(Outcome outcome) {
        return new ReplayResult(outcome, 0, RecordLayout.NO_TYPE);
    }

    /** The result for the record at an address, whose header is whole. */
    public static ReplayResult of(Outcome outcome, long record) {
        return new ReplayResult(outcome, RecordLayout.kindCode(record), RecordLayout.typeCode(record));
    }

    public boolean applied() {
        return outcome == Outcome.APPLIED;
    }

    /** The cause and the record's kind, as a clause for a message. */
    public String describe() {
        RecordKind kind = RecordKind.ofCode(kindCode);
        String record = kind == null ? "a record" : "a record of kind " + kind;
        String unknown = ", which this release does not know";
        return switch (outcome) {
            case APPLIED -> "every record was applied";
            case OUT_OF_MEMORY -> "there is no memory for " + record;
            case UNKNOWN_FORMAT -> "a record is in a format other than " + RecordLayout.FORMAT + unknown;
            case UNKNOWN_KIND -> "a record is of kind " + kindCode + unknown;
            case UNKNOWN_TYPE -> record + " has a value of type " + typeCode + unknown;
            case MALFORMED -> record + " is damaged";
            case CONFLICT -> record + " is for a key that is missing here or of another type";
            case DROPPED -> "the partition's data has been dropped";
        };
    }
}
