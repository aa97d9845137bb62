# Run by test_in_engines.py inside Godot. It reads jobs.json, and writes pictures and found.json.
extends SceneTree

const CORNERS = [
	TileSet.CELL_NEIGHBOR_TOP_LEFT_CORNER, TileSet.CELL_NEIGHBOR_TOP_RIGHT_CORNER,
	TileSet.CELL_NEIGHBOR_BOTTOM_LEFT_CORNER, TileSet.CELL_NEIGHBOR_BOTTOM_RIGHT_CORNER,
]


func _initialize():
	var jobs = JSON.parse_string(FileAccess.get_file_as_string("res://jobs.json"))
	var found = {}
	for path in jobs.get("materials", []):
		var material = load(path) if path.ends_with(".tres") else first_material(load(path).instantiate())
		await draw(lit_plane(material), Vector2i(64, 64), path + ".drawn.png")
	for path in jobs.get("players", []):
		var material = load(path)
		for case in [["near", 1], ["far", 16]]:
			material.set_shader_parameter("repeat", Vector2.ONE * case[1])
			material.set_shader_parameter("weight", 0.8)
			await draw(evenly_lit(painted_plane(material)), Vector2i(128, 128), "%s.%s.drawn.png" % [path, case[0]])
		material.set_shader_parameter("repeat", Vector2.ONE)
		await draw(painted_plane(material), Vector2i(128, 128), path + ".drawn.png")
	for path in jobs.get("textures", []):
		var image = load(path).get_image()
		found[path] = {"is_bptc": image.get_format() == Image.FORMAT_BPTC_RGBA, "has_mipmaps": image.has_mipmaps()}
		image.decompress()
		image.save_png(path + ".drawn.png")
	for path in jobs.get("tilesets", []):
		var tiles = load(path)
		var layer = painted(tiles)
		found[path] = {"names": [tiles.get_terrain_name(0, 0), tiles.get_terrain_name(0, 1)], "corners": corners_of(layer)}
		await draw(layer, 10 * tiles.tile_size, path + ".drawn.png")
	FileAccess.open("res://found.json", FileAccess.WRITE).store_string(JSON.stringify(found))
	quit()


func first_material(scene):
	return scene.find_children("*", "MeshInstance3D")[0].mesh.surface_get_material(0)


func lit_plane(material):
	var plane = MeshInstance3D.new()
	plane.mesh = QuadMesh.new()
	plane.material_override = material
	var camera = Camera3D.new()
	camera.set_orthogonal(1, 0.1, 10)
	camera.position.z = 2
	var light = DirectionalLight3D.new()
	light.rotation_degrees = Vector3(-20, -20, 0)
	plane.add_child(camera)
	plane.add_child(light)
	return plane


# Its vertex colour runs from black on the left to red on the right.
func painted_plane(material):
	var plane = lit_plane(material)
	var arrays = plane.mesh.get_mesh_arrays()
	arrays[Mesh.ARRAY_COLOR] = PackedColorArray(Array(arrays[Mesh.ARRAY_TEX_UV]).map(func(uv): return Color(uv.x, 0, 0)))
	plane.mesh = ArrayMesh.new()
	plane.mesh.add_surface_from_arrays(Mesh.PRIMITIVE_TRIANGLES, arrays)
	return plane


# Each pixel then shows its colour.
func evenly_lit(plane):
	var environment = Environment.new()
	environment.ambient_light_source = Environment.AMBIENT_SOURCE_COLOR
	environment.ambient_light_color = Color.WHITE
	plane.get_child(0).environment = environment
	plane.get_child(1).visible = false
	return plane


# Terrain 0, a lake of terrain 1, and an island of terrain 0 in that, as the editor's brush paints them.
func painted(tiles):
	var layer = TileMapLayer.new()
	layer.tile_set = tiles
	for square in [[-1, 11, 0], [1, 9, 1], [4, 6, 0]]:
		var cells: Array[Vector2i] = []
		for y in range(square[0], square[1]):
			for x in range(square[0], square[1]):
				cells.append(Vector2i(x, y))
		layer.set_cells_terrain_connect(cells, 0, square[2])
	return layer


func corners_of(layer):
	var corners = []
	for y in 10:
		for x in 10:
			corners.append(CORNERS.map(layer.get_cell_tile_data(Vector2i(x, y)).get_terrain_peering_bit))
	return corners


func draw(node, size, path):
	var view = SubViewport.new()
	view.size = size
	view.own_world_3d = true
	view.render_target_update_mode = SubViewport.UPDATE_ALWAYS
	view.add_child(node)
	root.add_child(view)
	for frame in 4:
		await RenderingServer.frame_post_draw
	view.get_texture().get_image().save_png(path)
	view.free()
