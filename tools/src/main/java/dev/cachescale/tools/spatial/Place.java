package dev.cachescale.tools.spatial;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.Point;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.jspecify.annotations.Nullable;

/** A named point, in degrees. */
public record Place(long id, Point at, String name) {
    private static final int MADE_UP = 140_000;
    private static final int CLUSTERS = 300;

    /** From a file of {@code id,lon,lat,name} with a header, perhaps gzipped; made up if there is none. */
    public static List<Place> from(@Nullable Path file) throws IOException {
        if (file == null) {
            return madeUp();
        }
        try (InputStream raw = Files.newInputStream(file);
                BufferedReader lines = new BufferedReader(new InputStreamReader(
                        file.toString().endsWith(".gz") ? new GZIPInputStream(raw) : raw, UTF_8))) {
            List<Place> places = new ArrayList<>();
            lines.readLine();
            for (String line = lines.readLine(); line != null; line = lines.readLine()) {
                places.add(parse(line, file));
            }
            if (places.isEmpty()) {
                throw new IOException(file + " has no places; give a header, then lines of id,lon,lat,name");
            }
            return places;
        }
    }

    private static Place parse(String line, Path file) throws IOException {
        String[] fields = line.split(",", 4);
        try {
            Point at = new Point(Double.parseDouble(fields[1]), Double.parseDouble(fields[2]));
            String name = fields[3].replaceAll("^\"(.*)\"$", "$1").replace("\"\"", "\"");
            return new Place(Long.parseLong(fields[0]), Box.WORLD.clamp(at), name);
        } catch (NumberFormatException | IndexOutOfBoundsException e) {
            throw new IOException(file + " has a line that is not id,lon,lat,name: " + line, e);
        }
    }

    /** Clusters of very different sizes, with most of the globe empty. */
    private static List<Place> madeUp() {
        Random random = new Random(1);
        List<Point> centres = Stream.generate(() -> new Point(random.nextDouble(-180, 180), random.nextDouble(-55, 70)))
                .limit(CLUSTERS)
                .toList();
        List<Place> places = new ArrayList<>();
        for (int id = 1; id <= MADE_UP; id++) {
            Point centre = centres.get((int) (CLUSTERS * Math.pow(random.nextDouble(), 2)));
            double x = Math.IEEEremainder(centre.x() + random.nextGaussian() * 2, 360);
            double y = centre.y() + random.nextGaussian() * 2;
            places.add(new Place(id, new Point(Math.rint(x * 1e5) / 1e5, Math.rint(y * 1e5) / 1e5), "Place " + id));
        }
        return places;
    }
}
