package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonClassDescription;
import com.fasterxml.jackson.annotation.JsonInclude;
import io.fabric8.crd.generator.annotation.AdditionalPrinterColumn;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.ValidationRule;
import io.fabric8.kubernetes.api.model.Namespaced;
import io.fabric8.kubernetes.client.CustomResource;
import io.fabric8.kubernetes.model.annotation.Categories;
import io.fabric8.kubernetes.model.annotation.Group;
import io.fabric8.kubernetes.model.annotation.ShortNames;
import io.fabric8.kubernetes.model.annotation.Version;

/** One address for applications, which follows the primary site. */
@Group(PiperApi.GROUP)
@Version(PiperApi.VERSION)
@ShortNames("pgate")
@Categories(PiperApi.CATEGORY)
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonClassDescription("One address for applications, which follows the primary site.")
@AdditionalPrinterColumn(name = "Ready", jsonPath = Rules.READY + ".status")
@AdditionalPrinterColumn(name = "Reason", jsonPath = Rules.READY + ".reason")
@AdditionalPrinterColumn(name = "Primary", jsonPath = ".status.primary")
@AdditionalPrinterColumn(name = "Clients", jsonPath = ".status.clients", type = AdditionalPrinterColumn.Type.INTEGER)
@AdditionalPrinterColumn(
        name = "Age",
        jsonPath = ".metadata.creationTimestamp",
        type = AdditionalPrinterColumn.Type.DATE)
@AdditionalPrinterColumn(name = "Message", jsonPath = Rules.READY + ".message", priority = 1)
// The name is that of a Service.
@ValidationRule(
        value = "self.metadata.name.matches('^[a-z]([-a-z0-9]{0,50}[a-z0-9])?$')",
        message = "the name must start with a letter, and have at most 52 lower-case letters, digits and hyphens")
public class PiperGateway extends CustomResource<PiperGatewaySpec, PiperGatewayStatus> implements Namespaced {
    private static final long serialVersionUID = 1L;

    @Override
    protected PiperGatewaySpec initSpec() {
        return new PiperGatewaySpec();
    }

    @Override
    @Required
    public PiperGatewaySpec getSpec() {
        return super.getSpec();
    }

    @Override
    @Default("{}")
    public PiperGatewayStatus getStatus() {
        return super.getStatus();
    }
}
