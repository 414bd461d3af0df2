package dev.cachescale.node.compatibility;

import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.type.Type;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Pins the peer frames, the store's records, {@code DUMP} and the node's side of the client's commands. */
class PeerProtocolTest {
    private static final Path RELEASED = Path.of("../released");
    private static final Pattern MEASUREMENT = Pattern.compile("( \\w+~)\\w+");

    static List<Path> scripts() throws IOException {
        try (Stream<Path> files = Files.walk(RELEASED)) {
            return files.filter(file -> file.getParent().endsWith("peer"))
                    .sorted()
                    .toList();
        }
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("scripts")
    void nodesSendAndUnderstandTheRecordedBytes(Path script) throws IOException {
        List<String> recorded = Files.readAllLines(script);
        List<String> today = ScriptedFleet.run(script);

        for (int line = 0; line < Math.max(recorded.size(), today.size()); line++) {
            assertThat(comparable(today, line))
                    .as("line %d of %s; released/README.md says what to do about a difference", line + 1, script)
                    .isEqualTo(comparable(recorded, line));
        }
    }

    @Test
    void everyFrameTypeKeepsItsCodeAndHasARecordedExample() throws IOException {
        List<FrameLayouts.Layout> layouts = new FrameLayouts(RELEASED.resolve("frames.txt")).all();

        assertThat(Arrays.stream(FrameType.values()).map(type -> type.code() & 0xff))
                .as("the codes of FrameType, against released/frames.txt")
                .containsExactlyInAnyOrderElementsOf(
                        layouts.stream().map(FrameLayouts.Layout::code).toList());
        assertThat(recorded("^ +\\w -> \\w (\\w+) partition="))
                .as("the frame types in the transcripts; add a script to released/next/peer")
                .containsAll(layouts.stream().map(FrameLayouts.Layout::name).toList());
    }

    @Test
    void everyTypeOfValueHasARecordedRecordExportAndDump() throws IOException {
        List<Type> types = List.of(Type.values());

        assertThat(recorded("^ +record format=1 operation=\\d+ kind=(\\d+)"))
                .containsAll(types.stream().map(type -> "" + type.code()).toList());
        assertThat(recorded(" LENT .* version=\\w+ \"\\\\x1(\\w)"))
                .containsAll(types.stream()
                        .map(type -> Integer.toHexString(type.code()))
                        .toList());
        assertThat(recorded("^\\w: RESTORE \\S+ 0 \\\\x01(\\w)"))
                .containsAll(types.stream()
                        .map(type -> Character.toString(type.dumpTag()))
                        .toList());
    }

    @Test
    void everyKindOfRecordHasARecordedExample() throws IOException {
        assertThat(recorded("^ +record format=1 operation=(\\d+)"))
                .as("the operations in the transcripts; add a script to released/next/peer")
                .containsExactlyInAnyOrderElementsOf(Arrays.stream(RecordKind.values())
                        .map(kind -> "" + kind.code())
                        .toList());
    }

    /** The first group of each match in all transcripts. */
    private static Set<String> recorded(String regex) throws IOException {
        List<String> lines = new ArrayList<>();
        for (Path script : scripts()) {
            lines.addAll(Files.readAllLines(script));
        }
        Pattern pattern = Pattern.compile(regex);
        return lines.stream()
                .flatMap(line -> pattern.matcher(line).results())
                .map(match -> match.group(1))
                .collect(toSet());
    }

    private static String comparable(List<String> lines, int index) {
        return index < lines.size() ? MEASUREMENT.matcher(lines.get(index)).replaceAll("$1") : "(the end)";
    }
}
