package dev.cachescale.node.command.builtin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.admin.ManualFleet;
import dev.cachescale.node.command.Glob;
import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.command.ShardQuery;
import dev.cachescale.node.command.builtin.collection.FieldCommands;
import dev.cachescale.node.command.builtin.connection.ConnectionCommands;
import dev.cachescale.node.command.builtin.sort.Sort;
import dev.cachescale.node.command.builtin.string.Lcs;
import dev.cachescale.node.command.multikey.GatherThenRun;
import dev.cachescale.node.resp.RequestParser;
import dev.cachescale.node.resp.RespClient;
import dev.cachescale.node.resp.RespValue;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** Keeps docs/commands.md true. */
class CommandsPageTest {
    private static final Path PAGE = Path.of("..", "docs", "commands.md");

    @Test
    void theTableListsExactlyTheCommandsThatExist() throws IOException {
        List<String> listed = section("Supported commands")
                .lines()
                .filter(line -> line.startsWith("|"))
                .flatMap(line -> Pattern.compile("`([A-Z_. ]+)`").matcher(line).results())
                .map(found -> found.group(1).toLowerCase(Locale.ROOT).replace(' ', '|'))
                .toList();
        try (ManualFleet fleet = new ManualFleet(1);
                RespClient client = new RespClient(fleet.endpoint(0).plainPort())) {
            // The page describes our own commands below the table.
            List<String> all = client.call("COMMAND", "LIST").items().stream()
                    .map(RespValue::text)
                    .filter(name -> !name.matches("cachescale.*|box\\..*"))
                    .toList();

            assertThat(listed)
                    .containsExactlyInAnyOrderElementsOf(all.stream()
                            .filter(name -> !name.endsWith("|help")
                                    && (name.equals("command") || !all.contains(name + "|help")))
                            .toList());
        }
    }

    @Test
    void theLimitsAreThoseInTheCode() throws IOException {
        Map<String, Number> limits = Map.of(
                "Key",
                KeySpec.MAX_BYTES,
                "Arguments of a request",
                RequestParser.MAX_ARGUMENTS,
                "Inline request",
                RequestParser.MAX_INLINE_BYTES,
                "Pattern",
                Glob.MAX_BYTES,
                "Keys of a set operation",
                GatherThenRun.MAX_KEYS,
                "Negative count",
                FieldCommands.MAX_DRAWS,
                "`LCS`",
                Lcs.MAX_CELLS,
                "`SORT`",
                Sort.MAX_MEMBERS,
                "Request of `INFO`,",
                ShardQuery.MAX_REQUEST_BYTES,
                "Connection name",
                ConnectionCommands.MAX_LABEL_BYTES);
        String table = section("Limits");

        limits.forEach((name, limit) -> assertThat(table.lines()
                        .filter(line -> line.startsWith("| " + name + " "))
                        .findFirst())
                .as(name)
                .hasValueSatisfying(
                        line -> assertThat(line).contains(String.format(Locale.ROOT, "| %,d ", limit.longValue()))));
    }

    private static String section(String title) throws IOException {
        return Files.readString(PAGE).split("\n## " + title + "\n", 2)[1].split("\n## ", 2)[0];
    }
}
