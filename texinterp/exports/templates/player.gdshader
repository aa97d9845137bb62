// $name, for Godot 4. Written by texinterp.
shader_type spatial;
$modes
uniform vec2 repeat = vec2(1.0);
$weights$samplers

void play(vec2 Place, float Weight, vec3 gamma, $parameters) {
$body
}

void fragment() {
    $declarations
    // The Compatibility renderer leaves colours in sRGB, and the keys must be mixed as light.
    vec3 gamma = vec3(OUTPUT_IS_SRGB ? 2.2 : 1.0);
    play(UV * repeat, $weight, gamma, $arguments);
    ALBEDO = pow(BaseColor, 1.0 / gamma);
    NORMAL_MAP = Normal * 0.5 + 0.5;
    AO = Occlusion;
    ROUGHNESS = Roughness;
    METALLIC = Metallic;
    SPECULAR = Specular;
    EMISSION = pow(Emission, 1.0 / gamma);
$alpha}
