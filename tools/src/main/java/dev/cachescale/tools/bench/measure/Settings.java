package dev.cachescale.tools.bench.measure;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** How long and how large the runs are. */
public record Settings(
        double seconds,
        int rounds,
        int keyPercent,
        List<Path> traceFiles,
        @Nullable Path places) {
    public int keys(int inFullRun) {
        return (int) ((long) inFullRun * keyPercent / 100);
    }

    public List<Trace> traces() throws IOException {
        List<Trace> traces = new ArrayList<>();
        for (Path file : traceFiles) {
            traces.add(Trace.read(file));
        }
        return traces.isEmpty() ? List.of(Trace.zipf(keys(100_000), keys(500_000))) : traces;
    }
}
