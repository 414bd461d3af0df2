package dev.cachescale.e2e;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.fields;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.Arrays;
import org.jspecify.annotations.NullMarked;
import org.junit.jupiter.api.Test;

class ImportRulesTest {
    private static final JavaClasses MAIN = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .withImportOption(location -> !location.contains("/test/") && !location.contains("jmh_generated"))
            .importPackages("dev.cachescale");

    @Test
    void theProtocolIsPlainJava() {
        classes()
                .that()
                .resideInAnyPackage(ours("protocol"))
                .should()
                .onlyDependOnClassesThat()
                .resideInAnyPackage("dev.cachescale.protocol..", "java..", "javax..", "org.jspecify..")
                .check(MAIN);
    }

    @Test
    void modulesImportOneWay() {
        forbid("node", ours("operator", "crds", "client", "tools"));
        forbid("operator", ours("node", "client", "tools"));
        forbid("crds", ours("node", "operator", "client", "tools"));
    }

    @Test
    void plansAndTheLoopKnowNoPlatform() {
        for (String part : new String[] {"operator.plan", "operator.fleet"}) {
            forbid(part, ours("crds", "operator.kubernetes", "operator.local", "operator.console"));
            forbid(part, "io.fabric8..", "io.javaoperatorsdk..", "io.quarkus..");
        }
        forbid("operator.plan", ours("operator.fleet"));
    }

    @Test
    void aNodeNeverTalksToKubernetes() {
        forbid("node", "io.fabric8..");
    }

    @Test
    void onlyTheNodesShellKnowsNettyOrQuarkus() {
        noClasses()
                .that()
                .resideInAnyPackage(ours("node"))
                .and()
                .resideOutsideOfPackages(ours("node.net", "node.admin"))
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("io.netty..", "io.vertx..", "io.quarkus..")
                .check(MAIN);
    }

    @Test
    void packagesFormNoCycle() {
        slices().matching("dev.cachescale.(*).(*)..").should().beFreeOfCycles().check(MAIN);
    }

    @Test
    void noStaticFieldCanChange() {
        fields().that().areStatic().should().beFinal().check(MAIN);
    }

    @Test
    void everyPackageIsNullMarked() {
        assertThat(MAIN.stream().map(JavaClass::getPackage).distinct())
                .allMatch(found -> found.isAnnotatedWith(NullMarked.class), "annotated with @NullMarked");
    }

    private static void forbid(String part, String... packages) {
        noClasses()
                .that()
                .resideInAnyPackage(ours(part))
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(packages)
                .check(MAIN);
    }

    private static String[] ours(String... parts) {
        return Arrays.stream(parts).map(part -> "dev.cachescale." + part + "..").toArray(String[]::new);
    }
}
