package dev.cachescale.tools.load;

import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.zip.GZIPInputStream;
import org.apache.commons.math3.distribution.ZipfDistribution;
import org.apache.commons.math3.random.Well512a;
import org.jspecify.annotations.Nullable;

/** The keys to ask for, in order. Not safe for threads. */
public interface KeySequence extends AutoCloseable {
    /** Null at the end. */
    @Nullable
    String next();

    @Override
    default void close() {}

    /** Endless draws from {@code key:1} to {@code key:COUNT}. */
    static KeySequence uniform(int count, long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        return () -> "key:" + (1 + random.nextInt(count));
    }

    /** Endless draws from {@code key:1}, the hottest, to {@code key:COUNT}. */
    static KeySequence zipf(int count, double exponent, long seed) {
        ZipfDistribution ranks = new ZipfDistribution(new Well512a(seed), count, exponent);
        return () -> "key:" + ranks.sample();
    }

    /** The lines of a file that are not blank, once. It may be gzipped, and may start with a byte-order mark. */
    static KeySequence trace(Path file) throws IOException {
        InputStream in = new BufferedInputStream(Files.newInputStream(file));
        try {
            return new Trace(file, in);
        } catch (IOException e) {
            in.close();
            throw new IOException(file + ": " + e.getMessage(), e);
        }
    }

    /** Streams its file, so that a trace may be larger than memory. */
    final class Trace implements KeySequence {
        private final Path file;
        private final boolean utf16;
        private final BufferedReader lines;

        private Trace(Path file, InputStream raw) throws IOException {
            InputStream in = startsWith(raw, 0x1f, 0x8b) ? new BufferedInputStream(new GZIPInputStream(raw)) : raw;
            if (startsWith(in, 0xef, 0xbb, 0xbf)) {
                in.skipNBytes(3);
            }
            this.file = file;
            this.utf16 = startsWith(in, 0xff, 0xfe) || startsWith(in, 0xfe, 0xff);
            Charset charset = utf16 ? StandardCharsets.UTF_16 : StandardCharsets.ISO_8859_1;
            this.lines = new BufferedReader(new InputStreamReader(in, charset));
        }

        private static boolean startsWith(InputStream in, int... magic) throws IOException {
            in.mark(magic.length);
            int[] head = new int[magic.length];
            for (int i = 0; i < head.length; i++) {
                head[i] = in.read();
            }
            in.reset();
            return Arrays.equals(head, magic);
        }

        @Override
        public @Nullable String next() {
            try {
                for (String line = lines.readLine(); line != null; line = lines.readLine()) {
                    if (!line.isBlank()) {
                        String key = line.strip();
                        return utf16
                                ? new String(key.getBytes(StandardCharsets.UTF_8), StandardCharsets.ISO_8859_1)
                                : key;
                    }
                }
                return null;
            } catch (IOException e) {
                throw new UncheckedIOException(new IOException(file + ": " + e.getMessage(), e));
            }
        }

        @Override
        public void close() {
            try {
                lines.close();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    }
}
