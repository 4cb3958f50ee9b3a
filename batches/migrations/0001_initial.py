import django.db.models.deletion
import django.utils.timezone
import ivportal.ordered_json
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('fitting', '0001_initial'),
        ('jobs', '0001_initial'),
        ('labs', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Batch',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('author_name', models.CharField(max_length=150)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('archived_at', models.DateTimeField(blank=True, null=True)),
                ('progress', models.FloatField(default=0.0)),
                ('failure', ivportal.ordered_json.OrderedJSONField(null=True)),
                ('name', models.CharField(max_length=100, verbose_name='Name')),
                ('settings', ivportal.ordered_json.OrderedJSONField()),
                ('from_mean', models.BooleanField(default=False)),
                ('start', ivportal.ordered_json.OrderedJSONField(default=dict)),
                ('accepted_since', models.DateTimeField(null=True)),
                ('fingerprint', models.CharField(blank=True, max_length=64)),
                ('summary', ivportal.ordered_json.OrderedJSONField(default=dict)),
                ('author', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('job', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='jobs.job')),
                ('lab', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='labs.lab')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='MethodRanking',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('author_name', models.CharField(max_length=150)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('archived_at', models.DateTimeField(blank=True, null=True)),
                ('progress', models.FloatField(default=0.0)),
                ('failure', ivportal.ordered_json.OrderedJSONField(null=True)),
                ('methods', ivportal.ordered_json.OrderedJSONField()),
                ('asked_of', models.CharField(blank=True, max_length=64)),
                ('results', ivportal.ordered_json.OrderedJSONField(default=dict)),
                ('author', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('batch', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='method_rankings', to='batches.batch')),
                ('job', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='jobs.job')),
                ('lab', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='labs.lab')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Screening',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('author_name', models.CharField(max_length=150)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('archived_at', models.DateTimeField(blank=True, null=True)),
                ('progress', models.FloatField(default=0.0)),
                ('failure', ivportal.ordered_json.OrderedJSONField(null=True)),
                ('settings', ivportal.ordered_json.OrderedJSONField()),
                ('fingerprint', models.CharField(blank=True, max_length=64)),
                ('asked_of', models.CharField(blank=True, max_length=64)),
                ('ranked_count', models.PositiveIntegerField(default=0)),
                ('summary', ivportal.ordered_json.OrderedJSONField(default=dict)),
                ('author', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('batch', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='screenings', to='batches.batch')),
                ('job', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='jobs.job')),
                ('lab', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='labs.lab')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Array',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('author_name', models.CharField(max_length=150)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('archived_at', models.DateTimeField(blank=True, null=True)),
                ('progress', models.FloatField(default=0.0)),
                ('failure', ivportal.ordered_json.OrderedJSONField(null=True)),
                ('name', models.CharField(blank=True, max_length=100, verbose_name='Name')),
                ('count', models.PositiveIntegerField()),
                ('length', models.PositiveIntegerField()),
                ('last_rank', models.PositiveIntegerField(null=True)),
                ('saved_at', models.DateTimeField(null=True)),
                ('result', ivportal.ordered_json.OrderedJSONField(default=dict)),
                ('author', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('job', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='jobs.job')),
                ('lab', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='labs.lab')),
                ('screening', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='arrays', to='batches.screening')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Entry',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('removed', models.BooleanField(default=False)),
                ('accepted', models.BooleanField(default=False)),
                ('place', models.PositiveIntegerField(null=True)),
                ('anomalous', models.BooleanField(default=False)),
                ('reasons', ivportal.ordered_json.OrderedJSONField(default=list)),
                ('values', models.JSONField(default=dict)),
                ('batch', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='entries', to='batches.batch')),
                ('fit', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='fitting.fit')),
                ('measurement', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='batch_entries', to='fitting.measurement')),
                ('own_fit', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='fitting.fit')),
            ],
            options={
                'indexes': [models.Index(fields=['batch', 'place'], name='batches_ent_batch_i_4ce4bb_idx')],
                'constraints': [models.UniqueConstraint(fields=('batch', 'measurement'), name='in_a_batch_once')],
            },
        ),
        migrations.CreateModel(
            name='Placement',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('string', models.PositiveIntegerField()),
                ('position', models.PositiveIntegerField()),
                ('released', models.BooleanField(default=False)),
                ('array', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='placements', to='batches.array')),
                ('cell', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='placements', to='fitting.cell')),
            ],
            options={
                'constraints': [models.UniqueConstraint(condition=models.Q(('released', False)), fields=('cell',), name='cell_is_in_one_array')],
            },
        ),
        migrations.CreateModel(
            name='ScreenedCurve',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('index', models.PositiveIntegerField()),
                ('name', models.CharField(max_length=200)),
                ('rank', models.PositiveIntegerField(null=True)),
                ('deviation', models.FloatField(null=True)),
                ('row', models.JSONField()),
                ('given', ivportal.ordered_json.OrderedJSONField()),
                ('accepted_fit', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='fitting.fit')),
                ('cell', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='fitting.cell')),
                ('measurement', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='fitting.measurement')),
                ('screening', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='curves', to='batches.screening')),
            ],
            options={
                'indexes': [models.Index(fields=['screening', 'rank', 'deviation'], name='batches_scr_screeni_c5dc8b_idx')],
                'constraints': [models.UniqueConstraint(fields=('screening', 'index'), name='screened_once')],
            },
        ),
    ]
