from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('fitting', '0002_uploads'),
    ]

    operations = [
        migrations.AddField(
            model_name='measurement',
            name='accepted_at',
            field=models.DateTimeField(null=True),
        ),
    ]
