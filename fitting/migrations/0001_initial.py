import django.db.models.deletion
import django.utils.timezone
import ivportal.ordered_json
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('jobs', '0001_initial'),
        ('labs', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Cell',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('author_name', models.CharField(max_length=150)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('archived_at', models.DateTimeField(blank=True, null=True)),
                ('name', models.CharField(max_length=200, verbose_name='Name')),
                ('area_cm2', models.FloatField(blank=True, null=True, verbose_name='Area (cm²)')),
                ('technology', models.CharField(blank=True, max_length=100, verbose_name='Technology')),
                ('measurement_count', models.PositiveIntegerField(default=0)),
                ('measured_at', models.DateTimeField(null=True)),
                ('voc', models.FloatField(null=True)),
                ('jsc', models.FloatField(null=True)),
                ('ff', models.FloatField(null=True)),
                ('pmp', models.FloatField(null=True)),
                ('efficiency', models.FloatField(null=True)),
                ('notes', models.TextField(blank=True, verbose_name='Notes')),
                ('author', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('lab', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='labs.lab')),
                ('merged_into', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='aliases', to='fitting.cell', verbose_name='Merged into')),
            ],
        ),
        migrations.CreateModel(
            name='Event',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('author_name', models.CharField(max_length=150)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('archived_at', models.DateTimeField(blank=True, null=True)),
                ('kind', models.CharField(choices=[('treatment', 'Treatment'), ('note', 'Note')], max_length=10, verbose_name='Kind')),
                ('happened_at', models.DateTimeField(verbose_name='When')),
                ('text', models.TextField(verbose_name='What')),
                ('author', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('cell', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='events', to='fitting.cell')),
                ('lab', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='labs.lab')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Fit',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('author_name', models.CharField(max_length=150)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('archived_at', models.DateTimeField(blank=True, null=True)),
                ('status', models.CharField(choices=[('queued', 'Queued'), ('running', 'Running'), ('done', 'Done'), ('failed', 'Failed')], default='queued', max_length=10)),
                ('procedure', models.CharField(default='fit', max_length=30)),
                ('out_of_date', models.BooleanField(default=False)),
                ('finished_at', models.DateTimeField(null=True)),
                ('software_version', models.CharField(blank=True, max_length=30)),
                ('model', models.CharField(blank=True, max_length=30)),
                ('rmse', models.FloatField(null=True)),
                ('converged', models.BooleanField(default=False)),
                ('settings', models.JSONField()),
                ('warnings', ivportal.ordered_json.OrderedJSONField(default=list)),
                ('result', ivportal.ordered_json.OrderedJSONField(default=dict)),
                ('author', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('lab', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='labs.lab')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Measurement',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('author_name', models.CharField(max_length=150)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('archived_at', models.DateTimeField(blank=True, null=True)),
                ('name', models.CharField(max_length=255, verbose_name='Name')),
                ('source_index', models.PositiveIntegerField(default=0)),
                ('digest', models.CharField(max_length=64)),
                ('request_digest', models.CharField(blank=True, max_length=64)),
                ('accepted_at', models.DateTimeField(null=True)),
                ('needs_look', models.BooleanField(default=False)),
                ('current_is_density', models.BooleanField(default=False)),
                ('measured_at', models.DateTimeField(verbose_name='Measured')),
                ('kind', models.CharField(choices=[('light', 'Light'), ('dark', 'Dark'), ('suns-voc', 'Suns-Voc')], max_length=10, verbose_name='Kind')),
                ('direction', models.CharField(blank=True, choices=[('forward', 'Forward'), ('reverse', 'Reverse')], max_length=10)),
                ('polarity', models.CharField(max_length=15, verbose_name='Sign convention')),
                ('temperature_c', models.FloatField(verbose_name='Temperature (°C)')),
                ('area_cm2', models.FloatField(null=True, verbose_name='Area (cm²)')),
                ('irradiance_w_m2', models.FloatField(null=True, verbose_name='Irradiance (W/m²)')),
                ('cells_in_series', models.PositiveIntegerField(verbose_name='Cells in series')),
                ('points', models.PositiveIntegerField()),
                ('isc', models.FloatField(null=True)),
                ('jsc', models.FloatField(null=True)),
                ('voc', models.FloatField(null=True)),
                ('imp', models.FloatField(null=True)),
                ('vmp', models.FloatField(null=True)),
                ('pmp', models.FloatField(null=True)),
                ('ff', models.FloatField(null=True)),
                ('efficiency', models.FloatField(null=True)),
                ('assumed', ivportal.ordered_json.OrderedJSONField(default=list)),
                ('warnings', ivportal.ordered_json.OrderedJSONField(default=list)),
                ('given', ivportal.ordered_json.OrderedJSONField()),
                ('reading', ivportal.ordered_json.OrderedJSONField(default=dict)),
                ('voltage', models.BinaryField()),
                ('current', models.BinaryField()),
                ('time', models.BinaryField(null=True)),
                ('accepted_fit', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='fitting.fit', verbose_name='Accepted fit')),
                ('author', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('cell', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='measurements', to='fitting.cell', verbose_name='Cell')),
                ('lab', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='labs.lab')),
            ],
        ),
        migrations.CreateModel(
            name='FitInput',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('position', models.PositiveIntegerField()),
                ('given', ivportal.ordered_json.OrderedJSONField()),
                ('fit', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='inputs', to='fitting.fit')),
                ('measurement', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='fit_inputs', to='fitting.measurement')),
            ],
            options={
                'ordering': ['position'],
            },
        ),
        migrations.AddField(
            model_name='fit',
            name='measurements',
            field=models.ManyToManyField(related_name='fits', through='fitting.FitInput', to='fitting.measurement'),
        ),
        migrations.AddField(
            model_name='cell',
            name='latest_light',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='fitting.measurement'),
        ),
        migrations.CreateModel(
            name='Preset',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('author_name', models.CharField(max_length=150)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('archived_at', models.DateTimeField(blank=True, null=True)),
                ('name', models.CharField(max_length=100, verbose_name='Name')),
                ('default_for', models.CharField(blank=True, choices=[('light', 'Light'), ('dark', 'Dark'), ('suns-voc', 'Suns-Voc')], max_length=10, verbose_name='Default for')),
                ('settings', ivportal.ordered_json.OrderedJSONField()),
                ('author', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('lab', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='labs.lab')),
                ('owner', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='InstrumentPreset',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('instrument', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, related_name='+', to='labs.instrument')),
                ('preset', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='instruments', to='fitting.preset')),
            ],
        ),
        migrations.CreateModel(
            name='SourceFile',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('author_name', models.CharField(max_length=150)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('name', models.CharField(max_length=255)),
                ('sha256', models.CharField(max_length=64)),
                ('size', models.PositiveIntegerField()),
                ('content', models.BinaryField()),
                ('author', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('lab', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='labs.lab')),
            ],
        ),
        migrations.AddField(
            model_name='measurement',
            name='source',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='measurements', to='fitting.sourcefile'),
        ),
        migrations.CreateModel(
            name='Tag',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=50)),
                ('lab', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='labs.lab')),
            ],
            options={
                'ordering': ['name'],
            },
        ),
        migrations.AddField(
            model_name='cell',
            name='tags',
            field=models.ManyToManyField(blank=True, related_name='cells', to='fitting.tag', verbose_name='Tags'),
        ),
        migrations.CreateModel(
            name='Upload',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('author_name', models.CharField(max_length=150)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('reading', ivportal.ordered_json.OrderedJSONField(default=dict)),
                ('author', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('job', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='jobs.job')),
                ('lab', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='labs.lab')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='UploadedFile',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('path', models.CharField(max_length=500)),
                ('status', models.CharField(choices=[('waiting', 'Waiting'), ('read', 'Read'), ('doubtful', 'Please check'), ('repeat', 'Sent before'), ('failed', 'Not read')], default='waiting', max_length=10)),
                ('reason', ivportal.ordered_json.OrderedJSONField(null=True)),
                ('layout', models.CharField(blank=True, max_length=16)),
                ('source', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='sendings', to='fitting.sourcefile')),
                ('upload', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='files', to='fitting.upload')),
            ],
        ),
        migrations.AddConstraint(
            model_name='fitinput',
            constraint=models.UniqueConstraint(fields=('fit', 'measurement'), name='measurement_counts_once'),
        ),
        migrations.AddConstraint(
            model_name='sourcefile',
            constraint=models.UniqueConstraint(fields=('lab', 'sha256'), name='file_is_kept_once'),
        ),
        migrations.AddIndex(
            model_name='measurement',
            index=models.Index(fields=['cell', 'digest'], name='fitting_mea_cell_id_7efc23_idx'),
        ),
        migrations.AddIndex(
            model_name='measurement',
            index=models.Index(fields=['cell', 'measured_at'], name='fitting_mea_cell_id_01d771_idx'),
        ),
        migrations.AddIndex(
            model_name='measurement',
            index=models.Index(fields=['request_digest'], name='fitting_mea_request_b2b0f9_idx'),
        ),
        migrations.AddIndex(
            model_name='measurement',
            index=models.Index(fields=['lab', 'name'], name='fitting_mea_lab_id_37ba28_idx'),
        ),
        migrations.AddIndex(
            model_name='measurement',
            index=models.Index(fields=['lab', 'kind', 'measured_at'], name='fitting_mea_lab_id_9cb614_idx'),
        ),
        migrations.AddIndex(
            model_name='measurement',
            index=models.Index(condition=models.Q(('archived_at__isnull', True)), fields=['lab', 'measured_at'], name='active_measurements'),
        ),
        migrations.AddIndex(
            model_name='measurement',
            index=models.Index(condition=models.Q(('archived_at__isnull', False)), fields=['lab', 'measured_at'], name='archived_measurements'),
        ),
        migrations.AddIndex(
            model_name='measurement',
            index=models.Index(condition=models.Q(('needs_look', True)), fields=['lab'], name='needs_a_look'),
        ),
        migrations.AddIndex(
            model_name='measurement',
            index=models.Index(fields=['lab', 'voc'], name='fitting_mea_lab_id_9d6ab0_idx'),
        ),
        migrations.AddIndex(
            model_name='measurement',
            index=models.Index(fields=['lab', 'jsc'], name='fitting_mea_lab_id_09d111_idx'),
        ),
        migrations.AddIndex(
            model_name='measurement',
            index=models.Index(fields=['lab', 'ff'], name='fitting_mea_lab_id_1444e7_idx'),
        ),
        migrations.AddIndex(
            model_name='measurement',
            index=models.Index(fields=['lab', 'pmp'], name='fitting_mea_lab_id_be8c80_idx'),
        ),
        migrations.AddIndex(
            model_name='measurement',
            index=models.Index(fields=['lab', 'efficiency'], name='fitting_mea_lab_id_f71740_idx'),
        ),
        migrations.AddConstraint(
            model_name='tag',
            constraint=models.UniqueConstraint(fields=('lab', 'name'), name='tag_name_is_unique'),
        ),
        migrations.AddIndex(
            model_name='cell',
            index=models.Index(fields=['lab', 'technology'], name='fitting_cel_lab_id_21b292_idx'),
        ),
        migrations.AddIndex(
            model_name='cell',
            index=models.Index(fields=['lab', 'measured_at'], name='fitting_cel_lab_id_a2bbb9_idx'),
        ),
        migrations.AddIndex(
            model_name='cell',
            index=models.Index(fields=['lab', 'voc'], name='fitting_cel_lab_id_04b0cb_idx'),
        ),
        migrations.AddIndex(
            model_name='cell',
            index=models.Index(fields=['lab', 'jsc'], name='fitting_cel_lab_id_d7a630_idx'),
        ),
        migrations.AddIndex(
            model_name='cell',
            index=models.Index(fields=['lab', 'ff'], name='fitting_cel_lab_id_47e1a0_idx'),
        ),
        migrations.AddIndex(
            model_name='cell',
            index=models.Index(fields=['lab', 'pmp'], name='fitting_cel_lab_id_19cd44_idx'),
        ),
        migrations.AddIndex(
            model_name='cell',
            index=models.Index(fields=['lab', 'efficiency'], name='fitting_cel_lab_id_f532c7_idx'),
        ),
        migrations.AddConstraint(
            model_name='cell',
            constraint=models.UniqueConstraint(fields=('lab', 'name'), name='cell_name_is_unique'),
        ),
        migrations.AddConstraint(
            model_name='cell',
            constraint=models.CheckConstraint(condition=models.Q(('area_cm2__gt', 0)), name='cell_area_is_positive'),
        ),
    ]
