// Each cell picks a variant by a permutation polynomial, which floats hold exactly.
vec2 cell = floor(UV);
vec2 residues = cell - 289.0 * floor((cell + 0.5) / 289.0);
float draw = 0.0;
for (int count = 0; count < 3; count++) {
    draw += count == 1 ? residues.y : residues.x;
    draw = (34.0 * draw + 10.0) * draw;
    draw -= 289.0 * floor((draw + 0.5) / 289.0);
}
vec3 first = vec3(UV, 0.0);
vec3 second = vec3(UV, floor((draw + 0.5) * $count / 289.0));

// Variants share only a narrow rim, which a coarse mip level reaches beyond. So each cell ends in the first variant.
vec2 margins = (0.5 - abs(UV - cell - 0.5)) * size;
float amount = clamp(min(margins.x, margins.y) / (1.5 * footprint), 0.0, 1.0);
vec2 light = vec2(1.0, 1.0);
vec3 tint = vec3(1.0, 1.0, 1.0);
