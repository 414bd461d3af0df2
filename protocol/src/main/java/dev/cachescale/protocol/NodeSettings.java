package dev.cachescale.protocol;

import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What the operator can change on a running node.
 *
 * @param passwordDigests the {@link #digest} of each password that clients may use; none turns authentication off
 * @param eviction the policy among all keys
 * @param network the node's capacity in bytes a second
 * @param backups with one, a node keeps half of its memory for other nodes' partitions
 * @param sampleKeys whether to estimate the miss-ratio curve
 * @param evictionWithTtl the policy among keys that have a TTL, if only those may be evicted. {@code eviction} is then
 *     {@code NONE}, so that an older node, which knows only that field, refuses writes and evicts nothing.
 */
public record NodeSettings(
        List<String> passwordDigests,
        Eviction eviction,
        long network,
        boolean enforceNetwork,
        int busyPercent,
        int floorPercent,
        int backups,
        boolean sampleKeys,
        HotKeys hotKeys,
        @Nullable Eviction evictionWithTtl) {

    public static final NodeSettings DEFAULTS =
            new NodeSettings(List.of(), Eviction.S3FIFO, 125_000_000, false, 80, 8, 0, false, HotKeys.DEFAULTS);

    public NodeSettings {
        passwordDigests = List.copyOf(passwordDigests);
        hotKeys = Objects.requireNonNullElse(hotKeys, HotKeys.DEFAULTS);
    }

    /** Settings under which any key may be evicted. */
    public NodeSettings(
            List<String> passwordDigests,
            Eviction eviction,
            long network,
            boolean enforceNetwork,
            int busyPercent,
            int floorPercent,
            int backups,
            boolean sampleKeys,
            HotKeys hotKeys) {
        this(
                passwordDigests,
                eviction,
                network,
                enforceNetwork,
                busyPercent,
                floorPercent,
                backups,
                sampleKeys,
                hotKeys,
                null);
    }

    /** The policy in force, whichever keys it covers. */
    public Eviction policy() {
        return evictionWithTtl != null ? evictionWithTtl : eviction;
    }

    public boolean evictsOnlyWithTtl() {
        return evictionWithTtl != null;
    }

    /** The same settings, with the policy limited to keys that have a TTL. */
    public NodeSettings evictingOnlyWithTtl() {
        return new NodeSettings(
                passwordDigests,
                Eviction.NONE,
                network,
                enforceNetwork,
                busyPercent,
                floorPercent,
                backups,
                sampleKeys,
                hotKeys,
                policy());
    }

    public NodeSettings withBackups(int count) {
        return count == backups
                ? this
                : new NodeSettings(
                        passwordDigests,
                        eviction,
                        network,
                        enforceNetwork,
                        busyPercent,
                        floorPercent,
                        count,
                        sampleKeys,
                        hotKeys,
                        evictionWithTtl);
    }

    public static String digest(String password) {
        return digest(password.getBytes(StandardCharsets.UTF_8));
    }

    public static String digest(byte[] password) {
        try {
            return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(password));
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("every JDK has SHA-256", e);
        }
    }

    @Override
    public String toString() {
        return "NodeSettings[" + passwordDigests.size() + " passwords, " + policy() + ", " + backups + " backups]";
    }
}
