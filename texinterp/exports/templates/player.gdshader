// $name, for Godot 4. Written by texinterp.
shader_type spatial;
$modes
uniform vec2 repeat = vec2(1.0);
$weights$samplers

void play(vec2 Place, float Weight, $parameters) {
$body
}

void fragment() {
    $declarations
    play(UV * repeat, $weight, $arguments);
    ALBEDO = BaseColor;
    NORMAL_MAP = Normal * 0.5 + 0.5;
    AO = Occlusion;
    ROUGHNESS = Roughness;
    METALLIC = Metallic;
    SPECULAR = Specular;
    EMISSION = Emission;
$alpha}
