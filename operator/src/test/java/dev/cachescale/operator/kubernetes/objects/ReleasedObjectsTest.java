package dev.cachescale.operator.kubernetes.objects;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.compatibility.Recorded;
import dev.cachescale.operator.spec.Certificate;
import dev.cachescale.operator.spec.NodePool;
import io.fabric8.kubernetes.api.model.Secret;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;

/** What a released operator left in Kubernetes, and finds there again after a rollback. */
class ReleasedObjectsTest {
    private static final Owner OWNER = new Owner("shop", "catalog", "uid");

    @ParameterizedTest
    @CsvFileSource(files = Recorded.RELEASES)
    void aReleasedSecretIsReadAsItWasMeant(String release) throws IOException {
        InternalSecret secret = read(release);

        assertThat(secret.token()).isEqualTo("token");
        assertThat(secret.certificate()).isEqualTo(new Certificate("certificate", "key"));
        assertThat(secret.passwords())
                .isEqualTo(new Passwords("new", List.of(new Passwords.Former("old", 1_700_000_000_000L))));
        assertThat(secret.accepted().nodes()).isEqualTo(3);
    }

    @ParameterizedTest
    @CsvFileSource(files = Recorded.RELEASES)
    void aReleasedSecretIsWrittenBackWithEveryKeyAndField(String release) throws IOException {
        Secret written = read(release).toSecret(OWNER);

        for (var released : data(release).entrySet()) {
            String text = new String(InternalSecret.bytes(written, released.getKey()), UTF_8);
            if (released.getKey().endsWith(".json")) {
                assertThat(Recorded.leaves(text)).containsAllEntriesOf(Recorded.leaves(released.getValue()));
            } else {
                assertThat(text).isEqualTo(released.getValue());
            }
        }
    }

    /** With another name or label, a new operator would lose the fleet; with another revision, replace every pod. */
    @ParameterizedTest
    @CsvFileSource(files = Recorded.RELEASES)
    void objectsKeepTheirNamesAndPodsTheirLabelsRevisionAndVariables(String release) throws IOException {
        List<String> today = new ArrayList<>(List.of(
                OWNER.tableMap(),
                OWNER.internalSecret(),
                OWNER.passwordSecret(),
                OWNER.certificateSecret(),
                Owner.POOL,
                Owner.REVISION));
        OWNER.selector().forEach((label, value) -> today.add(label + "=" + value));
        for (NodePool pool : NodePool.all(read(release).accepted())) {
            String prefix = "pool '" + pool.name() + "' ";
            today.add(prefix + "revision " + pool.revision("image:1"));
            pool.environment().forEach((name, value) -> today.add(prefix + name + "=" + value));
        }

        assertThat(today).containsAll(Recorded.lines(release, "objects.txt"));
    }

    private static InternalSecret read(String release) throws IOException {
        return InternalSecret.from(InternalSecret.secret(OWNER, OWNER.internalSecret(), data(release)))
                .orElseThrow();
    }

    private static Map<String, String> data(String release) throws IOException {
        return Recorded.lines(release, "internal-secret.txt").stream()
                .map(line -> line.split("=", 2))
                .collect(toMap(entry -> entry[0], entry -> entry[1]));
    }
}
