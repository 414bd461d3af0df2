package dev.cachescale.node.feature.spatial.postgis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.cachescale.node.feature.spatial.cache.SourceException;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DatabaseUriTest {
    @Test
    void credentialsGoInPropertiesAndNotInTheUrl() throws SourceException {
        DatabaseUri uri = new DatabaseUri("postgresql://app:p%2Fa+s:s@db-rw.prod:5433/my%20maps?sslmode=require\n");

        assertThat(uri.url).isEqualTo("jdbc:postgresql://db-rw.prod:5433/my+maps");
        assertThat(uri.properties).isEqualTo(Map.of("user", "app", "password", "p/a+s:s", "sslmode", "require"));
    }

    @Test
    void allButTheHostMayBeLeftOut() throws SourceException {
        assertThat(new DatabaseUri("postgres://[::1],replica").url).isEqualTo("jdbc:postgresql://[::1],replica/");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "mysql://app:hunter2@db/maps",
                "postgresql://app:hunter2%@db/maps",
                "postgresql://app:12/hunter2@db/maps",
                "postgresql://app:hunter2@db:port/maps",
                "postgresql://db/maps?socketFactory=hunter2",
                "host=db password=hunter2"
            })
    void aBadUriIsRefusedWithoutBeingQuoted(String uri) {
        assertThatThrownBy(() -> new DatabaseUri(uri))
                .isInstanceOf(SourceException.class)
                .hasMessageContaining("URI")
                .hasMessageNotContaining("hunter2")
                .hasNoCause();
    }
}
